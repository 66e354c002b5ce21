"""When periods settle and retire, and what postpones that. Start with `timing`."""
