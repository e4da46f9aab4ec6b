package data

import (
	"bytes"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// refuseBinary returns an error if head is not the start of a text file.
func refuseBinary(pos diag.Pos, head []byte, encoding string) error {
	const fromXarray = `export it as text; in Python: xarray.open_dataset(FILE)[VARIABLE].to_pandas().to_csv("data.csv")`
	for _, format := range []struct{ magic, name, hint string }{
		{"\xd0\xcf\x11\xe0", "an Excel 97 workbook (.xls) or one with a password",
			"save it as .xlsx with no password, or as CSV"},
		{"\x89HDF", "an HDF5 or NetCDF-4 file", fromXarray + `, or numpy.save("data.npy", h5py.File(FILE)[NAME])`},
		{"CDF\x01", "a NetCDF file", fromXarray},
		{"CDF\x02", "a NetCDF file", fromXarray},
		{"CDF\x05", "a NetCDF file", fromXarray},
		{"MATLAB 5.0 MAT", "a MATLAB file", "export it as text with writematrix"},
		{"MATLAB 7.3 MAT", "a MATLAB file", "export it as text with writematrix"},
		{"%PDF-", "a PDF document", "copy the table into a text file"},
		{"BZh9", "a bzip2 archive", "unpack it, or compress it with gzip"},
		{"\xfd7zXZ", "an xz archive", "unpack it, or compress it with gzip"},
		{"\x28\xb5\x2f\xfd", "a zstd archive", "unpack it, or compress it with gzip"},
	} {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return diag.New(pos, "this is "+format.name+", which fitscript does not read", format.hint)
		}
	}
	if strings.HasPrefix(encoding, "utf-16") || strings.HasPrefix(encoding, "utf-32") {
		return nil
	}
	// Text may be padded with zero bytes, and hold a few other controls.
	const strayControls, bytesPerControl = 2, 100
	controls := 0
	for _, c := range head {
		if 0 < c && c < '\t' || '\r' < c && c < '\x1a' {
			controls++
		}
	}
	if controls > strayControls+len(head)/bytesPerControl {
		return diag.New(pos, "this is a binary file, not text",
			"export the data as CSV or ASCII from the program that wrote it")
	}
	return nil
}
