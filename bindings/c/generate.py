"""Writes the header and the Fortran module from src/; with --check, compares them."""

import re
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
NOTICE = "Generated from the Rust source by generate.py. Do not edit."
DOC = r"(?P<doc>(?: *///.*\n)+)"

# Each Rust type in C and in Fortran.
SCALARS = {
    "c_int": ("int", "integer(c_int)"),
    "i64": ("int64_t", "integer(c_int64_t)"),
    "f32": ("float", "real(c_float)"),
    "f64": ("double", "real(c_double)"),
    "Complex<f32>": ("nshape_complex_float", "complex(c_float_complex)"),
    "Complex<f64>": ("nshape_complex_double", "complex(c_double_complex)"),
}
SUFFIXES = {"_s": "f32", "_d": "f64", "_c": "Complex<f32>", "_z": "Complex<f64>"}
HANDLES = {"Factors": "nshape_factors", "Propagator": "nshape_propagator"}
# What a pointer does not tell Fortran.
SINGLE_NUMBERS = {"norm", "energy", "mean_position"}
OPTIONAL = {"absorber"}
# The sentences that hold only in C, with what Fortran has in their place.
IN_FORTRAN = {
    "`x` may be `rhs`.": "`x` and `rhs` must be different arrays.",
    "`absorber` may be null.": "`absorber` is optional.",
}


@dataclass
class Function:
    name: str
    arguments: list[tuple[str, str]]
    result: str | None


@dataclass
class Family:
    """A function in each of its element types."""

    name: str
    doc: str
    members: list[Function]


def prose(doc: str) -> str:
    return " ".join(doc.replace("///", "").split())


def constants(source: str) -> list[tuple[str, str, str]]:
    found = re.finditer(DOC + r"pub const (?P<name>\w+): c_int = (?P<value>\d+);", source)
    return [(f"NSHAPE_{it['name']}", it["value"], prose(it["doc"])) for it in found]


def families(source: str) -> list[Family]:
    plain = r'(?P<plain>#\[unsafe\(export_name.*\n.*"C")?'
    signature = r" *fn (?P<name>\w+)\((?P<arguments>[^)]*)\)(?: -> (?P<result>.*))? \{"
    found = []
    for it in re.finditer(DOC + plain + signature, source):
        name, result = f"nshape_{it['name']}", it["result"] if it["plain"] else "c_int"
        text = re.sub(r"Option<Box<(\w+)>>", r"*mut \1", it["arguments"])
        types = SUFFIXES if re.search(r"\bT\b", text) else {"": ""}
        members = [
            Function(
                name + suffix, re.findall(r"(\w+): ([^,]+)", re.sub(r"\bT\b", t, text)), result
            )
            for suffix, t in types.items()
        ]
        found.append(Family(name, prose(it["doc"]), members))
    return found


def wrap(text: str, first: str, later: str, end: str = "") -> str:
    """Breaks lines at spaces, but not at a ~, which becomes one."""
    lines = textwrap.wrap(text, 96, initial_indent=first, subsequent_indent=later)
    return f"{end}\n".join(lines).replace("~", " ")


def c_type(rust: str) -> str:
    base = rust.split()[-1]
    name = SCALARS[base][0] if base in SCALARS else {**HANDLES, "c_char": "char"}[base]
    return f"{'const~' if '*const' in rust else ''}{name}~{'*' * rust.count('*')}"


def c_declarations(source: str) -> str:
    lines = ["enum {"]
    for name, value, doc in constants(source):
        lines += [f"    /** {doc} */", f"    {name} = {value},"]
    lines.append("};")
    for family in families(source):
        lines += ["", wrap(f"{family.doc}~*/", "/** ", " *  ")]
        for it in family.members:
            arguments = ", ".join(c_type(rust) + name for name, rust in it.arguments) or "void"
            result = c_type(it.result) if it.result else "void "
            lines.append(wrap(f"{result}{it.name}({arguments});", "", "    "))
    return "\n".join(lines)


def fortran_argument(name: str, rust: str) -> str:
    base, pointers = rust.split()[-1], rust.count("*")
    if base in HANDLES:
        return f"type(c_ptr), {'value' if pointers == 1 else 'intent(out)'} :: {name}"
    if not pointers:
        return f"{SCALARS[base][1]}, value :: {name}"
    intent = "in" if "*const" in rust else "out"
    optional = ", optional" if name in OPTIONAL else ""
    shape = "" if name in SINGLE_NUMBERS else "(*)"
    return f"{SCALARS[base][1]}, intent({intent}){optional} :: {name}{shape}"


def fortran_declarations(source: str) -> str:
    lines = []
    for name, value, doc in constants(source):
        lines += [f"  !> {doc}", f"  integer(c_int), parameter :: {name} = {value}"]
    # The template has the one function that returns text.
    for family in (it for it in families(source) if it.members[0].result != "*const c_char"):
        generic = f" {family.name}" if len(family.members) > 1 else ""
        doc = family.doc
        for in_c, in_fortran in IN_FORTRAN.items():
            doc = doc.replace(in_c, in_fortran)
        lines += ["", wrap(doc, "  !> ", "  !! "), f"  interface{generic}"]
        for it in family.members:
            kind = "function" if it.result else "subroutine"
            names = ", ".join(name for name, _ in it.arguments)
            lines += [wrap(f"{kind} {it.name}({names}) bind(c)", " " * 4, " " * 8, " &")]
            lines += ["      import", *(f"      {fortran_argument(*a)}" for a in it.arguments)]
            lines += [f"      {SCALARS[it.result][1]} :: {it.name}"] if it.result else []
            lines.append(f"    end {kind}")
        lines.append("  end interface")
    return "\n".join(lines)


def main() -> None:
    files = ("src/constants.rs", "src/interface.rs")
    source = "".join((HERE / file).read_text(encoding="utf-8") for file in files)
    for name, declare in [("nshape.h", c_declarations), ("nshape.f90", fortran_declarations)]:
        text = (HERE / "templates" / f"{name}.in").read_text(encoding="utf-8")
        text = text.replace("@NOTICE@", NOTICE).replace("@DECLARATIONS@", declare(source))
        path = HERE / "include" / name
        if sys.argv[1:] != ["--check"]:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is out of date; run {__file__}")


if __name__ == "__main__":
    main()
