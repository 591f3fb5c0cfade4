"""The merging of the partial jobs from the uploaded files and from the caller into one validated job."""
