name: napari-woundfield
display_name: Wound field
