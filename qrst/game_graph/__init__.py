"""The game graph of section 3.3: built, stored in Parquet and searched on Dask."""
