name: napari-woundfield
display_name: Wound field
visibility: public
categories: ["Measurement", "Visualization"]
contributions:
  commands:
    - id: napari-woundfield.analysis
      title: Analyse cell tracks
      python_name: napari_woundfield.gui.docks.analysis:AnalysisDock
    - id: napari-woundfield.study
      title: Compare many movies
      python_name: napari_woundfield.gui.docks.study:StudyDock
    - id: napari-woundfield.sample
      title: Open a simulated wound
      python_name: napari_woundfield.gui.plugin:sample_layers
    - id: napari-woundfield.macrophages
      title: Open simulated macrophages
      python_name: napari_woundfield.gui.plugin:macrophage_layers
    - id: napari-woundfield.read
      title: Open tracks or a saved analysis
      python_name: napari_woundfield.gui.plugin:get_reader
  widgets:
    - command: napari-woundfield.analysis
      display_name: Analysis
    - command: napari-woundfield.study
      display_name: Study
  sample_data:
    - key: wound
      display_name: Simulated wound
      command: napari-woundfield.sample
    - key: macrophages
      display_name: Simulated macrophages, with drift
      command: napari-woundfield.macrophages
  # CSV, TIFF and folders are left to the dock: claiming them would make napari ask which reader
  # to use for every such file or folder.
  readers:
    - command: napari-woundfield.read
      filename_patterns: ["*.woundfield", "*.xml", "*.mdf"]
      accepts_directories: false
