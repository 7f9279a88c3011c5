# conda env create -f environment.yml && conda activate wtfd
name: wtfd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - markdown-it-py>=3.0
  - matplotlib>=3.9
  - mdit-py-plugins>=0.4.1
  - myst-nb>=1.2
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10.0
  - platformdirs>=4.0
  - pooch>=1.8.2
  - psutil>=5.9
  - pyarrow>=17
  - pyyaml>=6.0
  - scikit-learn>=1.6
  - scipy>=1.14
  - seaborn>=0.13
  - sphinx>=8.2.1
  - sphinx-book-theme>=1.4
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - -e .  # brings sphinx-mathjax-offline as well
