"""Prints a Rust client that uses the whole public API which the given rustdoc JSON files describe, one use a line.

It names every item by its public path, calls every function with its exact signature, takes every exhaustive struct
and enum apart without a wildcard, and relies on every trait that types implement. So the compiler says what broke.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

# rustdoc lists these too, but stable Rust cannot name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def variant_of(value: Json | str) -> tuple[str, Any]:
    """The name and contents of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: Iterable[str]) -> str:
    return f"<{', '.join(parts)}>"


class Crate:
    def __init__(self, file: Path) -> None:
        document = json.loads(file.read_text(encoding="utf-8"))
        self.index: dict[int, Json] = {int(key): item for key, item in document["index"].items()}
        self.origins: dict[int, list[str]] = {int(key): it["path"] for key, it in document["paths"].items()}
        root = self.index[document["root"]]
        self.exports = list(self.exported(root, root["name"]))
        self.paths = {number: path for path, number in self.exports}
        # What `Self` and an elided lifetime stand for in the signature being written.
        self.own_type, self.elided = "Self", "'_"

    def exported(self, module: Json, prefix: str) -> Iterator[tuple[str, int]]:
        for item in (self.index[number] for number in module["inner"]["module"]["items"]):
            kind, inner = variant_of(item["inner"])
            name, number = (inner["name"], inner["id"]) if kind == "use" else (item["name"], item["id"])
            if kind == "use" and inner["is_glob"]:
                yield from self.exported(self.index[number], prefix)
            elif number in self.index and "module" in self.index[number]["inner"]:
                yield from self.exported(self.index[number], f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}", number

    def path(self, path: Json, constraints: Iterable[str] = ()) -> str:
        name = self.paths.get(path["id"])
        if name is None:
            origin = self.origins[path["id"]]
            is_standard = origin[0] in ("core", "alloc", "std")
            library = "rustc_hash" if origin[0] == "rustc_hash" else "rowan"
            name = f"std::{origin[1]}::{origin[-1]}" if is_standard else f"{library}::{origin[-1]}"
        kind, given = variant_of(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            result = f" -> {self.type(given['output'])}" if given["output"] else ""
            return f"{name}({', '.join(map(self.type, given['inputs']))}){result}"
        arguments = [self.type(it["type"]) if "type" in it else self.lifetime(it["lifetime"]) for it in given["args"]]
        arguments += [f"{it['name']} = {self.type(it['binding']['equality']['type'])}" for it in given["constraints"]]
        arguments += constraints
        return name + (angled(arguments) if arguments else "")

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def bounds(self, bounds: list[Json]) -> str:
        traits = [self.path(it["trait_bound"]["trait"]) for it in bounds if "trait_bound" in it]
        return " + ".join(traits + [it["outlives"] for it in bounds if "outlives" in it])

    def type(self, written: Json) -> str:
        match variant_of(written):
            case "resolved_path", path:
                return self.path(path)
            case "generic", "Self":
                return self.own_type
            case "generic" | "primitive", name:
                return str(name)
            case "borrowed_ref", it:
                return f"&{self.lifetime(it['lifetime'])} {'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "tuple", parts:
                return f"({''.join(self.type(part) + ', ' for part in parts)})"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", it:
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", it:
                return f"(dyn {' + '.join(self.path(part['trait']) for part in it['traits'])})"
        raise SystemExit(f"error: cannot write the type {written}")

    def generics(self, generics: Json) -> list[str]:
        if generics["where_predicates"]:
            raise SystemExit(f"error: cannot write the `where` clause in {generics}")
        parameters = [(it["name"], it["kind"].get("type", {"bounds": []})) for it in generics["params"]]
        return [f"{name}: {self.bounds(it['bounds'])}" for name, it in parameters if not it.get("is_synthetic")]

    def uses(self) -> Iterator[str]:
        for path, number in self.exports:
            yield f"use {path};"
            if number not in self.index:
                continue
            kind, inner = variant_of(self.index[number]["inner"])
            if kind == "constant":
                yield f"const C: {self.type(inner['type'])} = {path};"
            elif kind == "function":
                yield self.call(path, inner, [])
            else:
                yield from self.uses_of_type(path, kind, inner, "non_exhaustive" in self.index[number]["attrs"])

    def uses_of_type(self, path: str, kind: str, inner: Json, may_grow: bool) -> Iterator[str]:
        generics = self.generics(inner["generics"])
        applied = path + angled(it["name"] for it in inner["generics"]["params"])
        heading = f"fn f{angled(generics)}(it: {applied})"
        if kind == "type_alias":
            yield f"{heading} -> {self.type(inner['type'])} {{ it }}"
        elif kind == "trait":
            yield from self.uses_of_trait(applied, generics, inner)
        elif kind == "struct":
            yield f"{heading} {{ match it {{ {self.arm(path, inner['kind'], may_grow)} }} }}"
        else:
            variants = [self.index[number] for number in inner["variants"]]
            shapes = {f"{path}::{it['name']}": it["inner"]["variant"]["kind"] for it in variants}
            arms = [self.arm(name, shape, False) for name, shape in shapes.items()] + ["_ => {}"] * may_grow
            yield f"{heading} {{ match it {{ {' '.join(arms)} }} }}"
            if shapes and all(shape == "plain" for shape in shapes.values()):
                yield " ".join(f"const _: () = assert!({it} as usize == {number});" for number, it in enumerate(shapes))
        for number in inner.get("impls", []):
            yield from self.uses_of_impl(self.index[number]["inner"]["impl"])

    def arm(self, path: str, shape: Json | str, may_grow: bool) -> str:
        kind, contents = variant_of(shape)
        numbers = contents if kind == "tuple" else contents["fields"] if contents else []
        fields = [self.index[number] for number in numbers if number is not None]
        has_private = None in numbers or (isinstance(contents, dict) and contents["has_stripped_fields"])
        patterns = [f"{it['name']}: _{it['name']}" for it in fields] + [".."] * (has_private or may_grow)
        checks = [f"let _: {self.type(it['inner']['struct_field'])} = _{it['name']};" for it in fields]
        return f"{path} {{ {', '.join(patterns)} }} => {{ {' '.join(checks)} }}"

    def uses_of_impl(self, impl: Json) -> Iterator[str]:
        trait, items = impl["trait"], [self.index[number] for number in impl["items"] if number in self.index]
        if impl["blanket_impl"] or impl["is_negative"] or (trait and trait["path"] in UNSTABLE_TRAITS):
            return
        generics, self.own_type = self.generics(impl["generics"]), self.type(impl["for"])
        if trait:
            named = [it for it in items if "assoc_type" in it["inner"]]
            bound = self.path(trait, (f"{it['name']} = {self.type(it['inner']['assoc_type']['type'])}" for it in named))
            yield f"fn f{angled(generics)}(it: {self.own_type}) -> impl {bound} {{ it }}"
            return
        for item in items:
            kind, inner = variant_of(item["inner"])
            path = f"<{self.own_type}>::{item['name']}"
            is_constant = kind == "assoc_const"
            yield f"const C: {self.type(inner['type'])} = {path};" if is_constant else self.call(path, inner, generics)

    def uses_of_trait(self, trait: str, generics: list[str], inner: Json) -> Iterator[str]:
        self.own_type = "Own"
        methods = [(self.index[number]["name"], self.index[number]["inner"]["function"]) for number in inner["items"]]
        for name, method in methods:
            yield self.call(f"Own::{name}", method, [*generics, f"Own: {trait}"])
        required = [f"fn {name}{self.signature(it, [])} {{ loop {{}} }}" for name, it in methods if not it["has_body"]]
        body = " ".join(required).replace("_self: Own", "self")
        yield f"#[derive(Clone, Copy)] struct Own; impl{angled(generics)} {trait} for Own {{ {body} }}"

    def signature(self, function: Json, outer: list[str]) -> str:
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        borrows_self = bool(inputs) and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]
        generics = ["'own"] * borrows_self + outer + self.generics(function["generics"])
        generics.sort(key=lambda it: not it.startswith("'"))
        parameters = [f"_{name}: {self.type(written)}" for name, written in inputs]
        if borrows_self:
            self.elided = "'own"
            parameters[0] = f"_self: {self.type(inputs[0][1])}"
        result = f" -> {self.type(output)}" if output else ""
        self.elided = "'_"
        return f"{angled(generics)}({', '.join(parameters)}){result}"

    def call(self, path: str, function: Json, outer: list[str]) -> str:
        arguments = ", ".join(f"_{name}" for name, _ in function["sig"]["inputs"])
        keyword = "const fn" if function["header"]["is_const"] else "fn"
        return f"{keyword} f{self.signature(function, outer)} {{ {path}({arguments}) }}"


def main() -> None:
    for file in sys.argv[1:]:
        for use in Crate(Path(file)).uses():
            print(f"#[allow(warnings)] const _: () = {{ {use} }};")


if __name__ == "__main__":
    main()
