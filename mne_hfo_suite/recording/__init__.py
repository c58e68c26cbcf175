"""Contacts, shafts, references, usable spans and block-wise reading."""
