// Names that only this port uses, and that no C file spells out.
Q(/lib)
