"""Write SWIG's input and the configuration that `itk` reads, in the current folder.

Usage: generate.py LIST CASTXML [OPTION]...
"""

import re
import sys
from pathlib import Path
from xml.etree.ElementTree import Element

from declarations import Declarations, Inexpressible, Listed, read_list

MODULE = Path(__file__).parents[2] / "itk-module.cmake"


def head(declarations: Declarations, node: Element) -> str:
    base = declarations.base(node)
    return f"class {declarations.class_name(node)}" + (
        "" if base is None else f" : public {declarations.class_name(base)}"
    )


def ancestry(declarations: Declarations, node: Element | None) -> list[Element]:
    """From the root down to the class itself."""
    return [] if node is None else [*ancestry(declarations, declarations.base(node)), node]


def body(declarations: Declarations, one: Listed) -> list[str]:
    node = declarations.classes[one.name]
    lines = [
        f"enum class {enum.get('name')} {{ {', '.join(value.attrib['name'] for value in enum.findall('EnumValue'))} }};"
        for enum in declarations.members(node, "Enumeration")
    ]
    overloads: dict[tuple[str, ...], str] = {}
    for method in sorted(declarations.members(node, "Method"), key=lambda method: method.get("const", "")):
        key = (method.attrib["name"], *(argument.attrib["type"] for argument in method.findall("Argument")))
        try:
            overloads.setdefault(key, declarations.signature(method))
        except Inexpressible as error:
            if one.is_ours:
                sys.exit(f"{one.short}::{key[0]} cannot be wrapped, for its type {error}")
    return lines + list(overloads.values())


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


def write(name: str, lines: list[str]) -> None:
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    headers, listed = read_list(Path(sys.argv[1]))
    declarations = Declarations(headers, listed, sys.argv[2:])
    listed.sort(key=lambda one: len(ancestry(declarations, declarations.classes[one.name])))

    classes: list[str] = []
    functions: dict[str, str] = {}
    bases: dict[str, None] = {}
    for one in listed:
        node = declarations.classes[one.name]
        ancestors = ancestry(declarations, declarations.base(node))
        bases |= {head(declarations, base): None for base in ancestors if base not in declarations.names}
        if ancestors:
            classes.append(f"OCRDIR_COUNTED({one.name})")
        if any(method.get("name") == "New" for method in declarations.members(node, "Method")):
            classes.append(f"OCRDIR_NEW({one.name})")
            functions[snake_case(one.short)] = one.short
        classes += [head(declarations, node), "{", "public:", *body(declarations, one), "};"]

    includes = [f'#include "{header}"' for header in headers]
    aliases = declarations.foreign | {one.name: one.spelling for one in listed}
    instances = [f"template class {one.spelling};" for one in listed if one.parameters]
    write("Instances.cxx", includes + instances)
    write("Bases.i", ['%module(package="itk") ITKCommonPython', *(f"{base} {{}};" for base in bases)])
    write(
        "OCRDIR.i",
        [
            '%module(package="itk") OCRDIRPython',
            "%{",
            *includes,
            *(f"extern {instance}" for instance in instances),
            *(f"using {name} = {spelling};" for name, spelling in aliases.items()),
            "%}",
            '%include "Conventions.i"',
            '%import "Bases.i"',
            '%include "extensions.i"',
            *(f"OCRDIR_SEQUENCE({name})" for name in declarations.foreign if re.match("itk(Array|Point)", name)),
            *(f"OCRDIR_POINTER({name})" for name in aliases),
            *classes,
            *(f"OCRDIR_FUNCTION({function}, {name})" for function, name in functions.items()),
        ],
    )

    depends = re.findall(r"\bDEPENDS((?:\s+ITK\w+)+)", MODULE.read_text(encoding="utf-8"))[0].split()
    templates = [
        (one.short, one.template, one.name, one.is_ours, *filter(None, [one.parameters]))
        for one in sorted(listed, key=lambda one: one.short)
    ]
    write(
        "OCRDIRConfig.py", [f"depends = {('ITKPyBase', *depends)}", f"templates = {tuple(templates)}", "factories = ()"]
    )
    write("OCRDIR_snake_case.py", [f"snake_case_functions = {tuple(functions)}"])


if __name__ == "__main__":
    main()
