"""Imports run down the layers, and what depends on the system stays in its two files."""

import ast
import graphlib
import re
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src" / "permprofile"
CPP = Path(__file__).parents[1] / "cpp"
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "migrations",
    "api",
    "stats",
    "results",
    "classes",
    "search",
    "planner",
    "methods",
    "trees",
    "rectangles",
    "plots",
    "tables",
    "files",
    "ranking",
    "jobs",
    "formulas",
    "patterns",
    "arithmetic",
    "native",
    "stored",
    "support",
]
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): ast.parse(path.read_bytes())
    for pattern in ("*.pyi", "*.py")
    for path in SOURCE.rglob(pattern)
}


def imports(tree):
    """Also those inside functions, and those for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            paths = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            paths = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, *parts in (path.split(".") for path in paths):
            prefixes = [parts[:length] for length in range(len(parts), -1, -1)]
            names = (".".join(p + tail) for p in prefixes for tail in ([], ["__init__"]))
            if package == "permprofile":
                yield next(name for name in names if name in TREES)


def test_no_import_climbs():
    def depth(module):
        return LAYERS.index(module.partition(".")[0])

    edges = [(module, other) for module, tree in TREES.items() for other in imports(tree)]
    assert ("api.profile", "planner.plans") in edges
    assert [(module, other) for module, other in edges if depth(other) < depth(module)] == []


def test_no_modules_import_each_other():
    order = graphlib.TopologicalSorter({name: {*imports(tree)} for name, tree in TREES.items()})
    assert len([*order.static_order()]) == len(TREES)


SYSTEM_PYTHON = re.compile(
    r"\b(import|from) (ctypes|fcntl|msvcrt|platform|psutil|pty|resource|termios|winreg)\b"
    r"|\b(sys\.platform|np\.(c?longdouble|float128|u?long))\b|\bSIG(?!INT\b)[A-Z]{3,5}\b"
    r"|\bos\.(name|uname|sysconf|sched_\w+|cpu_count|\w*fork|replace|rename|kill)\b"
    r"""|["']/(dev|proc|sys|tmp)\b|\.(so|dll|dylib)["']"""
)
SYSTEM_CPP = re.compile(
    r"#include <(sys/\w+|dlfcn|malloc|pthread|unistd|windows)\.h>"
    r"|\b(_WIN32|__APPLE__|__linux__|__GLIBC__)\b"
    r"|\b(long|wchar_t|posix_memalign|aligned_alloc|alloca|__declspec)\b"
    r"|\b(0x[\da-fA-F]+|\d+)[uU]?[lL]\b|__builtin_(clz|ctz|popcount|ffs|parity)l\b"
)


def test_only_two_files_depend_on_the_system():
    python = [name for name, tree in TREES.items() if SYSTEM_PYTHON.search(without_prose(tree))]
    assert python == ["support.system"]
    code = {path: re.sub("//.*", "", path.read_text("utf-8")) for path in CPP.rglob("*.*")}
    assert [path.name for path in code if SYSTEM_CPP.search(code[path])] == ["system.h"]


def without_prose(tree):
    return re.sub(r'""".*?"""', "", ast.unparse(tree), flags=re.DOTALL)


def test_no_attribute_is_cached_under_a_lock():
    """That of `functools.cached_property` in Python 3.11 stays held in a forked child."""
    assert [name for name, tree in TREES.items() if "cached_property" in without_prose(tree)] == []


def test_text_files_have_a_stated_encoding():
    """The default is a legacy code page on Windows."""
    calls = [node for tree in TREES.values() for node in ast.walk(tree) if type(node) is ast.Call]
    opening = re.compile(r"((.*\.)?(read_text|write_text|fdopen|TextIOWrapper)|open|.*path\.open)")
    texts = [ast.unparse(call) for call in calls if opening.fullmatch(ast.unparse(call.func))]
    assert len(texts) > 5
    assert [text for text in texts if not re.search(r"'(utf-8|[rwax]b)'", text)] == []
