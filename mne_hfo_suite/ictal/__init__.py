"""Running an ictal metric on a seizure."""
