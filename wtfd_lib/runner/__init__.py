"""Running the notebooks, and reporting on them."""
