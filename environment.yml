# Everything but Python comes from pyproject.toml, so the two can't drift apart.
name: leo-gs
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[cluster,test]
