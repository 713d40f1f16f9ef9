/** AssemblyScript's integer type, in the two kernel files that TypeScript imports too. */
type i32 = number;
