package xlsx

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// style is what a cell's format makes of its number.
type style uint8

const (
	plain style = iota
	date
	clock
	duration
)

// readStyles finds the formats that show a number as a date or time.
func (b *book) readStyles() error {
	if b.stylesPart == "" {
		return nil
	}
	const mostStyles = 1 << 20
	custom := map[int]style{}
	ofCells := false
	return b.walk(b.stylesPart, visitor{
		start: func(e element) error {
			id, _ := strconv.Atoi(e.attribute("numFmtId")) // 0, the default, is General
			switch name := string(e.name); {
			case name == "cellXfs":
				ofCells = true
			case name == "numFmt" && len(custom) < mostStyles:
				custom[id] = styleOf(e.attribute("formatCode"))
			case name == "xf" && ofCells && len(b.styles) < mostStyles:
				s, ok := custom[id]
				if !ok {
					s = builtInStyle(id)
				}
				b.styles = append(b.styles, s)
			}
			return nil
		},
		end: func(name []byte) error {
			ofCells = ofCells && string(name) != "cellXfs"
			return nil
		},
	})
}

// builtInStyle follows ECMA-376, part 1, 18.8.30.
func builtInStyle(id int) style {
	switch {
	case id == 46:
		return duration
	case 18 <= id && id <= 21, id == 32, id == 33, id == 45, id == 47:
		return clock
	case 14 <= id && id <= 22, 27 <= id && id <= 36, 50 <= id && id <= 58:
		return date
	}
	return plain
}

// styleOf reads a format code, apart from its literal text, colours and locales.
func styleOf(code string) style {
	var letters []byte
	for code = strings.ToLower(code); code != ""; {
		c := code[0]
		inside := ""
		code = code[1:]
		switch c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '[':
			inside, code, _ = strings.Cut(code, "]")
			if inside != "" && strings.Trim(inside, "hms") == "" {
				return duration
			}
		default:
			letters = append(letters, c)
		}
	}
	// Zeros belong to a time only as fractions of a second: 0.0 mm is a length.
	whole, _, _ := strings.Cut(string(letters), "s.0")
	switch all := string(letters); {
	case strings.ContainsAny(whole, "0#?") || strings.Contains(all, "general"):
		return plain
	case strings.ContainsAny(all, "yd"):
		return date
	case strings.ContainsAny(all, "hs"):
		return clock
	case strings.Contains(all, "m"):
		return date
	}
	return plain
}

// appendNumber writes a number as its style means it. Times keep milliseconds,
// as spreadsheets do.
func (b *book) appendNumber(text []byte, value float64, s style) []byte {
	const (
		day = 86_400_000
		// Below this, a cell that shows only a time is a duration and has no date.
		longestDuration = 10_000
		lastDate        = 2_958_465 // the end of 9999

		epoch1900    = -25569 // 1899-12-30, in days since 1970
		epoch1904    = epoch1900 + 1462
		falseLeapDay = 60 // spreadsheets count a 29 February 1900
	)
	size := math.Abs(value)
	switch milliseconds := int64(math.Round(value * day)); {
	case s == plain || !(size <= lastDate) || s == date && value < 0:
		format := byte('g')
		if 1 <= size && size < 1e21 {
			format = 'f'
		}
		return strconv.AppendFloat(text, value, format, -1, 64)
	case s == duration || s == clock && value < longestDuration:
		if milliseconds < 0 {
			text = append(text, '-')
			milliseconds = -milliseconds
		}
		text = fmt.Appendf(text, "%d:", milliseconds/3_600_000)
		return time.UnixMilli(milliseconds).UTC().AppendFormat(text, "04:05.999")
	default:
		epoch := int64(epoch1900)
		if b.from1904 {
			epoch = epoch1904
		} else if value < falseLeapDay {
			epoch++
		}
		layout := "2006-01-02 15:04:05.999"
		if milliseconds%day == 0 {
			layout = time.DateOnly
		}
		return time.UnixMilli(epoch*day+milliseconds).UTC().AppendFormat(text, layout)
	}
}
