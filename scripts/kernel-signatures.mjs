// Writes the TypeScript types of the kernel's exports, from what the compiler has resolved them to.
import { ElementKind } from "assemblyscript";

const PLAIN_TYPES = { void: "void", i32: "number" };

/** Each class of the kernel is a kind of address. A bare `usize` is memory that has no kind yet. */
function typeOf(type, isResult) {
  const name = type.getClass()?.prototype.name ?? type.toString();
  if (type.getClass()) return `Address<"${name}">`;
  if (name === "usize") return 'Address<"Untyped">';
  if (name === "bool") return isResult ? "0 | 1" : "boolean";
  if (name in PLAIN_TYPES) return PLAIN_TYPES[name];
  throw new Error(`the kernel exports a function with the type ${name}, which has no TypeScript twin`);
}

function signatureOf(program, name, element) {
  if (element.kind !== ElementKind.FunctionPrototype) throw new Error(`the kernel's export ${name} is no function`);
  const { parameterTypes, returnType } = program.resolver.resolveFunction(element, null).signature;
  const parameters = element.functionTypeNode.parameters.map(
    (parameter, index) => `${parameter.name.text}: ${typeOf(parameterTypes[index], false)}`,
  );
  return `  ${name}(${parameters.join(", ")}): ${typeOf(returnType, true)};\n`;
}

/** The source of a module that declares `KernelExports`, for a program that has been compiled. */
export function declareExports(program, entryPath) {
  const { exports } = program.filesByName.get(entryPath.replace(/\.ts$/, ""));
  const signatures = Array.from(exports, ([name, element]) => signatureOf(program, name, element));
  return `import type { Address } from "../platform/address";\n\nexport interface KernelExports {\n${signatures.join("")}}\n`;
}
