"""Contacts, shafts, references, usable spans and block-wise reading."""

from ._names import Contact, parse_contact, split_pair

__all__ = ["Contact", "parse_contact", "split_pair"]
