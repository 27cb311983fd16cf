"""HTML built as a tree, so that no name from a user's file can become markup."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def tag(name: str, *children: Element | str | None, **attributes: str) -> Element:
    """An element such as `p` or `p.note.wide`, with text and other elements in it."""
    name, *classes = name.split(".")
    element = Element(name, attributes | ({"class": " ".join(classes)} if classes else {}))
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + child
        elif child:
            element.text = (element.text or "") + child
    return element


def as_html(*elements: Element | None) -> str:
    """The elements that are there, one after another."""
    present = [element for element in elements if element is not None]
    return "\n".join(ElementTree.tostring(each, "unicode", method="html") for each in present)


def table(headings: list[str], rows: list[list[Element]]) -> Element:
    """A table of these cells, which scrolls sideways on a narrow screen."""
    head = tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))
    body = tag("tbody", *(tag("tr", *cells) for cells in rows))
    return tag("div.scroll", tag("table", head, body))
