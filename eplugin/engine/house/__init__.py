"""A house of your own, as an EnergyPlus model. The IDF text is in idf_templates/house/; see docs/house.md."""
