"""Our dictionary as the XML file that QuickFIX and its ports load."""

import re
from functools import cache
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from exchange.fix.dictionary import Dictionary, Layout, dictionary
from exchange.fix.tags import ADMIN_TYPES


@cache
def quickfix_xml(version: str) -> str:
    known = dictionary(version)
    _, major, minor = version.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    _add_layout(SubElement(root, "header"), known.header, known)
    messages = SubElement(root, "messages")
    for msg_type, layout in known.messages.items():
        category = "admin" if msg_type in ADMIN_TYPES else "app"
        _add_layout(SubElement(messages, "message", name=layout.name, msgtype=msg_type, msgcat=category), layout, known)
    _add_layout(SubElement(root, "trailer"), known.trailer, known)
    components = SubElement(root, "components")
    for name, block in known.blocks.items():
        _add_layout(SubElement(components, "component", name=name), block, known)
    _add_fields(SubElement(root, "fields"), known)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_layout(parent: Element, layout: Layout, known: Dictionary) -> None:
    for part in layout.parts:
        if isinstance(part, Layout):
            SubElement(parent, "component", name=part.name, required="Y" if part.required else "N")
            continue
        kind = "group" if part in layout.groups else "field"
        element = SubElement(parent, kind, name=known.name(part), required="Y" if part in layout.required else "N")
        if part in layout.groups:
            _add_layout(element, layout.groups[part], known)


def _add_fields(parent: Element, known: Dictionary) -> None:
    for tag, field in sorted(known.fields.items()):
        element = SubElement(parent, "field", number=str(tag), name=field.name, type=field.type)
        for value in field.values:
            # QuickFIX's generators make constants of the descriptions, so each is a name, and unique in its field.
            meaning = known.value_name(tag, value) or f"{'lower' if value.islower() else 'code'} {value}"
            SubElement(element, "value", enum=value, description=re.sub(r"\W+", "_", meaning).upper())
