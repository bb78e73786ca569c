"""Plans a sweep, and hands its missing runs to the workers."""
