"""Road centre lines in a shapefile, GeoJSON or GeoPackage."""
