package data

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
)

// Options are the job's keys that override detection. The zero value detects
// everything and reads a table.
type Options struct {
	// Encoding is a name that package charset knows.
	Encoding string
	// Delimiter is a punctuation mark, or tab, space, comma or semicolon.
	Delimiter string
	// Decimal is "." or ",", or point or comma.
	Decimal string
	// Skip is the number of leading lines to pass over unseen.
	Skip int
	// HasSkip says that the job gave Skip, even as 0, and so vouches for the
	// line that follows where detection would be in doubt.
	HasSkip bool
	// Sheet is the name of a workbook's sheet, or its number from 1.
	Sheet string
	// Matrix says that the job gave axes.
	Matrix bool
	// Guess reads a matrix without Matrix, if the file looks like one.
	Guess bool
	// Threads limits the cores used; zero means all.
	Threads int
}

// whitespace is the delimiter that stands for any run of spaces and tabs.
const whitespace = ' '

// dialect is the punctuation of a file.
type dialect struct {
	delimiter byte
	// mark is the decimal mark, or zero where the numbers leave it open.
	mark byte
}

// Check returns the fault in o, if any, as a *diag.Error with no position.
func (o Options) Check() error {
	_, err := o.dialect()
	return err
}

// refuse returns an error if any of the keys is given for what the file is.
func (o Options) refuse(file origin, what string, keys ...string) error {
	given := map[string]bool{
		"encoding": o.Encoding != "", "delimiter": o.Delimiter != "", "decimal": o.Decimal != "",
		"skip": o.HasSkip || o.Skip > 0, "sheet": o.Sheet != "",
	}
	for _, key := range keys {
		if given[key] {
			return diag.New(diag.Pos{},
				fmt.Sprintf("%s does not apply to %s, which is %s", key, file.name, what), "remove "+key)
		}
	}
	return nil
}

func (o Options) dialect() (dialect, error) {
	var d dialect
	if _, err := charset.Detect(nil, o.Encoding); err != nil {
		return d, diag.New(diag.Pos{}, err.Error(), "leave encoding out to have it detected")
	}
	if o.Skip < 0 {
		return d, diag.New(diag.Pos{}, "skip must not be negative",
			"it counts the lines to pass over at the top of the file")
	}
	switch name := strings.ToLower(o.Delimiter); name {
	case "":
	case "tab", "\t", `\t`:
		d.delimiter = '\t'
	case "space", "spaces", "whitespace", " ":
		d.delimiter = whitespace
	case "comma":
		d.delimiter = ','
	case "semicolon":
		d.delimiter = ';'
	default:
		const punctuation = `,;|:/\&~^@!$*=_`
		if len(name) != 1 || strings.IndexByte(punctuation, name[0]) < 0 {
			return d, diag.New(diag.Pos{}, fmt.Sprintf("%q cannot be a delimiter", o.Delimiter),
				`write tab, space, or one punctuation mark in quotes, such as ";"`)
		}
		d.delimiter = name[0]
	}
	switch strings.ToLower(o.Decimal) {
	case "":
	case ".", "point", "dot":
		d.mark = '.'
	case ",", "comma":
		d.mark = ','
	default:
		return d, diag.New(diag.Pos{}, fmt.Sprintf("%q cannot be a decimal mark", o.Decimal), `write "." or ","`)
	}
	return d, nil
}

func (d dialect) delimiterName() string {
	switch d.delimiter {
	case whitespace:
		return "space"
	case '\t':
		return "tab"
	case ',':
		return "comma"
	case ';':
		return "semicolon"
	}
	return string(d.delimiter)
}
