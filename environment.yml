# For clusters and macOS. Untested: the tests have run only with the DOLFINx wheel on Linux x86-64.
#   conda env create -f environment.yml && conda activate hdsa && pip install --no-deps .
name: hdsa
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - petsc4py
  - mpi4py
  - mpich
  - c-compiler
  - h5py
  - jinja2
  - matplotlib-base
  - numpy>=2
  - pip
  - pydantic>=2.9
  - pyvista
  - pyyaml
  - scipy
  - threadpoolctl
