"""The values of a field, as ids, labels, times, forecasts and outcomes. Start with `values`."""
