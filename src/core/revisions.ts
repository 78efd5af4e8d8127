/** Revision 0 is a period's first bill, 1 its reversal, 2 its replacement, and so on. */
export function isReversal({ revision }: { readonly revision: number }): boolean {
  return revision % 2 === 1;
}
