"""A lecture's folder: reading and writing it, whose file is whose, cleaning and exports."""
