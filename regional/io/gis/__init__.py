"""Rasters and vector layers in; GeoTIFF and NetCDF grids out."""
