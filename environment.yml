# The libraries of pyproject.toml, for conda. Add mtlib itself with `pip install --no-deps .`
name: mtlib
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - pip
  - annotated-types>=0.6
  - h5py>=3.10 # optional: for MTH5
  - matplotlib-base>=3.8
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2
  - pydantic>=2.7
  - pyproj>=3.6
  - pyyaml>=6
  - scipy>=1.13
  - snakemake-minimal>=9.27,<10
  - tqdm>=4.60
