// Package calendar reads dates and clock times as numbers.
//
// A date, with or without a time of day, is the number of days since the start
// of 1970. An offset from UTC is applied, and a time with none is taken as it
// stands. A time alone is the number of seconds since 0:00.
package calendar

import (
	"bytes"
	"strconv"
	"time"
)

// Unit is what the number for a date or time counts.
type Unit string

// The units.
const (
	Days    Unit = "days since 1970-01-01"
	Seconds Unit = "seconds"
)

// SecondsPerDay converts between the units.
const SecondsPerDay = 86400

// Orders is a set of orders in which a date may give its fields.
type Orders uint8

// The orders.
const (
	YearFirst Orders = 1 << iota
	DayFirst
	MonthFirst
	AnyOrder = YearFirst | DayFirst | MonthFirst
)

// Form is the way in which a time alone is written.
type Form uint8

// The forms. A date has none of them.
const (
	// WithHours is h:mm:ss, or any time with AM or PM.
	WithHours Form = 1 + iota
	// WithFraction is m:ss.f.
	WithFraction
	// TwoFields is taken as h:mm, although it may be m:ss.
	TwoFields
)

// Stamp is a date, a time or both, whose order of fields may be open.
type Stamp struct {
	Unit Unit
	// Orders are those in which it is a real date; for a time alone, all.
	Orders Orders
	Form   Form

	fields  [3]int
	seconds float64
}

// Parse reads all of text as a date, a time or both.
func Parse(text []byte) (Stamp, bool) {
	const shortest, longest = len("0:00"), 48
	if len(text) < shortest || len(text) > longest {
		return Stamp{}, false
	}
	s := scanner(text)
	sign := 1.0
	if s.accept("-") {
		sign = -1
	}
	if seconds, form, ok := s.clock(); ok {
		return Stamp{Unit: Seconds, Orders: AnyOrder, Form: form, seconds: sign * seconds}, len(s) == 0
	}
	s = scanner(text)
	stamp := s.date()
	if len(s) > 0 && (s.accept("T") || s.accept(", ") || s.accept(" ")) {
		s.skipSpaces()
		seconds, _, ok := s.clock()
		if !ok || seconds > SecondsPerDay {
			return Stamp{}, false
		}
		stamp.seconds = seconds - s.offset()
	}
	return stamp, stamp.Orders != 0 && len(s) == 0
}

// Value returns the number for a stamp, if it is the same in all those of the
// given orders that the stamp allows.
func (s Stamp) Value(among Orders) (value float64, ok bool) {
	if s.Unit == Seconds {
		return s.seconds, true
	}
	for order := YearFirst; order <= MonthFirst; order <<= 1 {
		if among&s.Orders&order == 0 {
			continue
		}
		days, _ := s.days(order)
		other := float64(days) + s.seconds/SecondsPerDay
		if ok && other != value {
			return 0, false
		}
		value = other
		ok = true
	}
	return value, ok
}

// Number reads a date or time that leaves no doubt by itself.
func Number(text []byte) (value float64, unit Unit, ok bool) {
	stamp, ok := Parse(text)
	if ok {
		value, ok = stamp.Value(AnyOrder)
	}
	return value, stamp.Unit, ok
}

func (s Stamp) days(order Orders) (days int64, exists bool) {
	year := s.fields[2]
	month := s.fields[1]
	day := s.fields[0]
	switch order {
	case YearFirst:
		year, day = day, year
	case MonthFirst:
		month, day = day, month
	}
	// Two digits stand for 1969 to 2068, as in POSIX.
	const pivot = 69
	if year < pivot {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return t.Unix() / SecondsPerDay, t.Day() == day && int(t.Month()) == month
}

// scanner is the text that is still to be read.
type scanner []byte

// accept passes over a prefix, in either case.
func (s *scanner) accept(prefix string) bool {
	n := len(prefix)
	if len(*s) < n || !bytes.EqualFold((*s)[:n], []byte(prefix)) {
		return false
	}
	*s = (*s)[n:]
	return true
}

func (s *scanner) skipSpaces() { *s = bytes.TrimLeft(*s, " \u00a0\u202f") }

func (s *scanner) integer() (value, digits int) {
	const most = 9 // digits, which cannot overflow
	for ; digits < min(len(*s), most) && (*s)[digits]-'0' < 10; digits++ {
		value = 10*value + int((*s)[digits]-'0')
	}
	*s = (*s)[digits:]
	return value, digits
}

// clock reads h:mm, h:mm:ss, h:mm:ss.f or m:ss.f, with any AM or PM.
func (s *scanner) clock() (seconds float64, form Form, ok bool) {
	first, digits := s.integer()
	if digits == 0 {
		return 0, 0, false
	}
	whole := first
	parts := 1
	for ; parts < 3 && s.accept(":"); parts++ {
		sixtieths, digits := s.integer()
		if digits != 2 || sixtieths > 59 {
			return 0, 0, false
		}
		whole = 60*whole + sixtieths
	}
	fraction, hasFraction := s.fraction()
	switch {
	case parts != 2:
		form = WithHours
	case hasFraction:
		form = WithFraction
	default:
		form = TwoFields
		whole *= 60
	}
	if len(*s) > 0 {
		s.skipSpaces()
		if morning := s.accept("AM"); morning || s.accept("PM") {
			const half = SecondsPerDay / 2
			whole %= half
			if !morning {
				whole += half
			}
			return float64(whole) + fraction, WithHours, parts > 1 && first <= 12
		}
	}
	return float64(whole) + fraction, form, parts > 1
}

func (s *scanner) fraction() (float64, bool) {
	if len(*s) == 0 || (*s)[0] != '.' && (*s)[0] != ',' {
		return 0, false
	}
	rest := bytes.TrimLeft((*s)[1:], "0123456789")
	value, err := strconv.ParseFloat("."+string((*s)[1:len(*s)-len(rest)]), 64)
	if err != nil {
		return 0, false
	}
	*s = rest
	return value, true
}

// offset reads the seconds by which a time is ahead of UTC, if they are given.
func (s *scanner) offset() float64 {
	if len(*s) == 0 || s.accept("Z") {
		return 0
	}
	_ = s.accept("UTC") || s.accept("GMT")
	start := *s
	sign := 1
	if s.accept("-") {
		sign = -1
	} else if !s.accept("+") {
		return 0
	}
	hours, digits := s.integer()
	minutes := 0
	if digits == 4 {
		minutes = hours % 100
		hours /= 100
	} else if s.accept(":") {
		minutes, digits = s.integer()
	}
	const maxOffsetHours = 14 // of any time zone
	if digits != 2 && digits != 4 || hours > maxOffsetHours || minutes > 59 {
		*s = start
	}
	return float64(sign * (3600*hours + 60*minutes))
}

// date reads three fields. Its result has no orders if they are no date.
func (s *scanner) date() Stamp {
	stamp := Stamp{Unit: Days, Orders: AnyOrder}
	var digits [3]int
	var marks [2]byte
	named := -1
	for i := range stamp.fields {
		stamp.fields[i], digits[i] = s.integer()
		if digits[i] == 0 {
			stamp.fields[i] = s.month()
			if stamp.fields[i] == 0 || named >= 0 {
				return Stamp{}
			}
			named = i
		}
		if i < len(marks) {
			if len(*s) < 2 || bytes.IndexByte([]byte("-/., "), (*s)[0]) < 0 {
				return Stamp{}
			}
			marks[i] = (*s)[0]
			*s = (*s)[1:]
			if (*s)[0] == ' ' {
				*s = (*s)[1:]
			}
		}
	}
	switch {
	case named == 0:
		stamp.Orders = MonthFirst
	case named == 2, named < 0 && (marks[0] != marks[1] || marks[0] == ' ' || marks[0] == ','):
		return Stamp{}
	case digits[0] == 4:
		stamp.Orders = YearFirst
	case named == 1 || marks[0] == '.':
		stamp.Orders = DayFirst // no country writes the month first with dots
	}
	for order := YearFirst; order <= MonthFirst; order <<= 1 {
		if stamp.Orders&order == 0 {
			continue
		}
		year := digits[2]
		if order == YearFirst {
			year = digits[0]
		}
		if _, exists := stamp.days(order); !exists || year != 2 && year != 4 || digits[0]+digits[1]+digits[2] > year+4 {
			stamp.Orders &^= order
		}
	}
	return stamp
}

// month reads the English name of a month, whole or in three letters, or returns 0.
func (s *scanner) month() int {
	for m := time.January; m <= time.December; m++ {
		if name := m.String(); s.accept(name) || m == time.September && s.accept("Sept") || s.accept(name[:3]) {
			return int(m)
		}
	}
	return 0
}
