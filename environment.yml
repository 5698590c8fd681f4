# In a clone: conda env create -f environment.yml. A test keeps this list in step with pyproject.toml.
# Coq is optional, and comes from outside conda: see docs/proofs.md.
name: fairtheory
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - beautifulsoup4>=4.12
  - cloudpickle>=3
  - cvxpy>=1.5.2
  - ipython>=8.20
  - jinja2>=3.1
  - jupyter>=1
  - jupyter_client>=8.6
  - lazy_loader>=0.4
  - markupsafe>=2.1.3
  - matplotlib>=3.9
  - nbconvert>=7.16.6
  - nbformat>=5.10.4
  - nbval>=0.11
  - numba>=0.60,<0.69
  - numpy>=2
  - openpyxl>=3.1.2
  - pandas>=2.2.2
  - papermill>=2.6
  - platformdirs>=4
  - pooch>=1.8
  - psutil>=5.9.8
  - pygments>=2.17
  - scipy>=1.13
  - seaborn>=0.13.2
  - statsmodels>=0.14.2
  - sympy>=1.14
  - tqdm>=4.66
  - pip
  - pip:
      - django-static-mathjax>=3.2,<4
      - z3-solver>=4.15.3
      - --editable .
