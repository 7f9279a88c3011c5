# conda env create -f environment.yml && conda activate wtfd
name: wtfd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - nbconvert>=7.16
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=5.9
  - pyarrow>=17
  - pyyaml>=6.0
  - scikit-learn>=1.6
  - scipy>=1.13
  - seaborn>=0.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
