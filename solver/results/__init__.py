"""Private. The result of a job: as an object, as JSON data, as saved bytes, and as a view for exports."""
