"""The public members of the wrapped classes, as CastXML reads them from the headers, in ITK's wrapped names."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

ABBREVIATIONS = {
    "unsigned char": "UC", "unsigned short": "US", "unsigned long": "UL", "short": "SS", "float": "F", "double": "D",
    "Image": "I", "Vector": "V", "Transform": "T",
}  # fmt: skip
# CastXML leaves out template parameters that have their default values.
DEFAULTS = {
    "Image": ["", "2"], "ImageBase": ["2"], "Index": ["2"], "Vector": ["", "3"], "Point": ["", "3"],
    "AffineTransform": ["double", "3"], "Transform": ["", "3", "3"],
}  # fmt: skip


class Inexpressible(Exception):
    """A type that Python cannot be given."""


@dataclass(frozen=True)
class Listed:
    """One instance that a .wrap file names."""

    template: str
    name: str
    parameters: str

    @property
    def short(self) -> str:
        return self.template.removeprefix("itk::")

    @property
    def spelling(self) -> str:
        return f"{self.template}< {self.parameters} >" if self.parameters else self.template

    @property
    def is_ours(self) -> bool:
        return (Path(__file__).parents[2] / f"include/itk{self.short}.h").exists()


def read_list(path: Path) -> tuple[list[str], list[Listed]]:
    """The headers and the instances."""
    rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
    headers = sorted({row[1] for row in rows if row[0] == "header"})
    return headers, [Listed(*row[1:]) for row in rows if row[0] == "class"]


def wrapped_name(spelling: str) -> str:
    """ITK's rule: `Image<itk::Vector<float, 2>, 2>` is `itkImageVF22`."""

    def abbreviate(innermost: re.Match[str]) -> str:
        name, words = innermost[1], [word.strip() for word in innermost[2].split(",") if word]
        words += DEFAULTS.get(name, [])[len(words) :]
        try:
            suffix = "".join(word if word.isupper() or word.isdigit() else ABBREVIATIONS[word] for word in words)
            return (name if innermost.start() == 0 else ABBREVIATIONS[name]) + suffix
        except KeyError:
            raise Inexpressible(spelling) from None

    text = re.sub(r"itk::|(?<=\d)U", "", spelling)
    while "<" in text:
        text = re.sub(r"(\w+)<([^<>]*)>", abbreviate, text)
    return f"itk{text}"


class Declarations:
    def __init__(self, headers: list[str], listed: list[Listed], castxml: list[str]) -> None:
        lines = [f'#include "{header}"' for header in headers] + ["namespace wrapped {"]
        lines += [f"using {one.name} = {one.spelling}; static_assert(sizeof({one.name}) > 0);" for one in listed]
        Path("Wrapped.cxx").write_text("\n".join([*lines, "}\n"]), encoding="utf-8")
        options = "-w -DITK_WRAPPING_PARSER -DITK_MANUAL_INSTANTIATION --castxml-output=1 --castxml-start wrapped"
        subprocess.run([*castxml, *options.split(), "-o", "Wrapped.xml", "Wrapped.cxx"], check=True)

        self.nodes = {node.attrib["id"]: node for node in ElementTree.parse("Wrapped.xml").getroot()}
        aliases = {node.get("name"): node for node in self.nodes.values() if node.tag == "Typedef"}
        self.classes = {one.name: self.bare(aliases[one.name]) for one in listed}
        self.names = {node: name for name, node in self.classes.items()}
        self.foreign: dict[str, str] = {}  # the C++ spelling of each of ITK's classes that has been met

    def bare(self, node: Element) -> Element:
        """Without aliases and const."""
        while node.tag in ("Typedef", "ElaboratedType", "CvQualifiedType"):
            node = self.nodes[node.attrib["type"]]
        return node

    def class_name(self, node: Element) -> str:
        if node in self.names:
            return self.names[node]
        spelling = node.attrib["name"]
        if spelling.startswith("basic_string<char"):
            return "std::string"
        if spelling.startswith("vector<double"):
            return "std::vector<double>"
        if re.match(r"vector<std::(__cxx11::)?(basic_)?string", spelling):
            return "std::vector<std::string>"
        if self.nodes[node.attrib["context"]].get("name") != "itk":
            raise Inexpressible(spelling)
        if spelling.startswith("SmartPointer<"):
            inner = spelling.removeprefix("SmartPointer<itk::")[:-1].strip()
            known = (name for name, own in self.classes.items() if own.get("name") == inner)
            return f"itk::SmartPointer<{next(known, None) or self.meet(inner)}>"
        return self.meet(spelling)

    def meet(self, spelling: str) -> str:
        name = wrapped_name(spelling)
        self.foreign[name] = f"itk::{spelling}"
        return name

    def type(self, identifier: str) -> str:
        node = self.nodes[identifier]
        match node.tag:
            case "FundamentalType":
                return node.attrib["name"]
            case "Class" | "Struct":
                return self.class_name(node)
            case "Enumeration":
                return f"{self.class_name(self.nodes[node.attrib['context']])}::{node.attrib['name']}"
            case "Typedef" | "ElaboratedType":
                return self.type(node.attrib["type"])
            case "CvQualifiedType" | "PointerType" | "ReferenceType":
                return self.type(node.attrib["type"]) + {"C": " const", "P": " *", "R": " &"}[node.tag[0]]
        raise Inexpressible(node.tag)

    def members(self, node: Element, tag: str) -> list[Element]:
        members = (self.nodes[member] for member in node.get("members", "").split())
        return [member for member in members if member.tag == tag and member.get("access") == "public"]

    def base(self, node: Element) -> Element | None:
        bases = (self.nodes[base.attrib["type"]] for base in node.findall("Base") if base.get("access") == "public")
        return next(bases, None)

    def signature(self, method: Element) -> str:
        """It is never const, since Python has no such overloads."""
        arguments = ", ".join(
            f"{self.type(argument.attrib['type'])} {argument.get('name', '')}"
            for argument in method.findall("Argument")
        )
        static = "static " if method.get("static") else ""
        return f"{static}{self.type(method.attrib['returns'])} {method.attrib['name']}({arguments});"
