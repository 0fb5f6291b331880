"""Keep the record of how a vector output was made in QGIS's metadata. Here it is only text."""
