# Everything but Python comes from pyproject.toml, so the two can't drift apart.
name: leo-gs
channels: [conda-forge]
dependencies:
  # h5py has no wheel for Python 3.15.
  - python>=3.11,<3.15
  - pip
  - pip:
      - --editable .[cluster,docs,test]
