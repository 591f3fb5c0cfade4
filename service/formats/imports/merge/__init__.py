"""The merging of the readers' drafts and the overlay into one checked job."""
