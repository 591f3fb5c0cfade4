"""Private. The analyses beyond first-order statics, such as second order, buckling and vibration."""
