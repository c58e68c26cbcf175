"""Built-in detectors, one module each.

Use them by name, through the accessor. Only each module's hook is public.
"""
