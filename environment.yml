# Conda provides only Python and pip. The dependencies are those of pyproject.toml.
name: ecoproof
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .
