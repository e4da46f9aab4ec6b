"""Writes the arrays in this folder."""
import numpy as np

table = np.array([[1, 2], [3, 4], [5, 100]])
for code in "i1 u1 <i2 >u2 >i4 <u4 <i8 >u8 <f2 >f4 <f4 >f8".split():
    signed = table if "u" in code else -table
    np.save(code.replace("<", "little-").replace(">", "big-"), signed.astype(code))
np.save("fortran", np.asfortranarray(table.astype(float)))
np.save("vector", np.array([0.1, np.nan, -np.inf]))
np.save("half", np.array([2.0**-24, 65504, np.inf, np.nan], "f2"))
np.save("truth", np.array([True, False]))
record = np.dtype([("n", "u1"), ("τ", ">f8"), ("g", "U4"), ("h", "S2")], align=True)
np.save("records", np.array([(1, 0.5, "Käse", "a"), (2, 1.5, "b", "cd")], record))
t, wl, psi = np.array([0, 1.0]), np.array([400, 410, 420]), np.array([[1, 2, 3], [4, np.nan, 6]])
np.save("matrix", np.block([[0, wl], [t[:, None], psi]]))
np.save("bare", np.array([[1, 3, 2, 4], [2, 1, 5, 0], [3, 1, 1, 1.0]]))
np.save("cube", np.zeros((2, 2, 2)))
np.save("complex", np.zeros(2, complex))
np.save("empty", np.zeros((0, 2)))
