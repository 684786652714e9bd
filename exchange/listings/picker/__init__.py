"""The one class picker: search, paste and a count, for every form that names classes."""

from exchange.listings.picker.catalogue import register_groups
from exchange.listings.picker.fields import ClassesField, ClassField, ClassPicker, SymbolsField

__all__ = ["ClassField", "ClassPicker", "ClassesField", "SymbolsField", "register_groups"]
