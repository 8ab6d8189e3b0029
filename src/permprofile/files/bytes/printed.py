"""Permutations and lists as other programs print them."""

import re

from permprofile.files.errors import ReadError

# Sage's Permutation([2, 1]), Permuta's Perm((1, 0)) and NumPy's array([2, 1]); and R's c(2, 1).
_CALL = re.compile(rb"[A-Za-z][\w.]*+\((\[[^][()]*+\]|\([^][()]*+\))\)|\bc(\([^][()]*+\))")
_R_LINE_START = re.compile(rb"(?m)^ *+\[\d++\](?= ++\S)")
_GROUPS = re.compile(rb"(?m)^(?:Permutation)?(?:\([\d, ]++\) *+){2,}+\r?$|^Permutation\([\d, ]++\)")


def unwrapped(text: bytes) -> bytes:
    """The text with each such list in plain brackets.

    >>> [unwrapped(text) for text in (b"Perm((1, 0))", b"[1] 2 4\\n[3] 1 3", b"(1)(0)")]
    [b'(1, 0)', b'[ 2 4\\n 1 3]', b'[1,0]']
    """
    if re.match(rb"\s*+\[1\] ++[^\s,\[]", text):
        return b"[%s]" % _R_LINE_START.sub(b"", text)
    if not re.match(rb"\s*+(?:[A-Za-z][\w.]*+)?\([\[(\d-]", text):
        return text
    return _CALL.sub(lambda call: call[1] or call[2], _GROUPS.sub(_from_groups, text))


def _from_groups(match: re.Match[bytes]) -> bytes:
    """From length 11 on, Permuta puts each entry in brackets of its own."""
    entries = re.findall(rb"\((\d+)\)", match[0])
    if len(entries) < match[0].count(b"(") or match[0].startswith(b"P"):
        raise ReadError(
            "this looks like cycle notation; write the permutation in one-line notation, "
            "as its values in order: 3 5 1 2 4 for (1,3)(2,5,4)"
        )
    return b"[%s]" % b",".join(entries)
