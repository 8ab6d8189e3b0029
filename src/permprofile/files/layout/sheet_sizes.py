"""The rectangle around a sheet's filled cells, which calamine allocates whole, from its XML."""

import re

_TAG = rb"""<(?:[\w.-]++:)?(%s)(?=[\s/>])((?:[^<>"']++|"[^"]*+"|'[^']*+')*+)>"""
_XLSX_TAG = re.compile(_TAG % b"row|c")
_ODS_TAG = re.compile(_TAG % b"table|table-row|(?:covered-)?table-cell")
_ATTRIBUTE = re.compile(rb"""([\w.:-]++)\s*+=\s*+(["'])(.*?)\2""", re.DOTALL)
_REFERENCE = re.compile(rb"([A-Za-z]{0,9})0*(\d{1,12})")


def xlsx_area(xml: bytes) -> int:
    """The cells in the rectangle of an xlsx sheet. One without a reference follows the last."""
    row = column = height = width = 0
    for tag in _XLSX_TAG.finditer(xml):
        row, column = (row + 1, 0) if tag[1] == b"row" else (row, column + 1)
        for name, _, value in _ATTRIBUTE.findall(tag[2]):
            if name == b"r" and (place := _REFERENCE.match(value)):
                row, column = int(place[2]), _column_number(place[1].upper()) or column
        if tag[1] == b"c" and not tag[2].endswith(b"/"):
            height, width = max(height, row), max(width, column)
    return height * width


def ods_area(xml: bytes) -> int:
    """The cells in the rectangles of all sheets of an ods file, which are read together."""
    total = row = column = height = width = 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = {name.rpartition(b":")[2]: v for name, _, v in _ATTRIBUTE.findall(tag[2])}
        if tag[1] == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + int(attributes.get(b"number-rows-repeated", 1)), 0
        else:
            column += int(attributes.get(b"number-columns-repeated", 1))
            if any(b"value" in name or name == b"formula" for name in attributes):
                height, width = row, max(width, column)
    return total + height * width


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("@")
    return number
