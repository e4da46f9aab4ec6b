package share

import (
	"encoding/binary"
	"math"
	"reflect"
)

// encode appends a value bit for bit. JSON and gob would lose NaN, −0, the difference between nil
// and empty, or a pointer to 0, and a report shows them all.
func encode(out []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Bool:
		return appendFlag(out, v.Bool())
	case reflect.Int, reflect.Int32, reflect.Int64:
		return binary.AppendVarint(out, v.Int())
	case reflect.Uint8, reflect.Uint64:
		return binary.AppendUvarint(out, v.Uint())
	case reflect.Float64:
		return binary.LittleEndian.AppendUint64(out, math.Float64bits(v.Float()))
	case reflect.String:
		return append(binary.AppendUvarint(out, uint64(v.Len())), v.String()...)
	case reflect.Pointer:
		out = appendFlag(out, !v.IsNil())
		if !v.IsNil() {
			out = encode(out, v.Elem())
		}
	case reflect.Slice:
		out = appendFlag(out, !v.IsNil())
		if v.IsNil() {
			return out
		}
		out = binary.AppendUvarint(out, uint64(v.Len()))
		if isBytes(v) {
			return append(out, v.Bytes()...)
		}
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			out = encode(out, v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			out = encode(out, v.Field(i))
		}
	default:
		panic("share: cannot store a " + v.Type().String())
	}
	return out
}

func appendFlag(out []byte, set bool) []byte {
	if set {
		return append(out, 1)
	}
	return append(out, 0)
}

func isBytes(slice reflect.Value) bool { return slice.Type().Elem().Kind() == reflect.Uint8 }

// decoder undoes encode. Once it has failed, it reads only zeros.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) decode(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(d.flag())
	case reflect.Int, reflect.Int32, reflect.Int64:
		n, size := binary.Varint(d.rest)
		d.skip(size)
		v.SetInt(n)
	case reflect.Uint8, reflect.Uint64:
		v.SetUint(d.unsigned())
	case reflect.Float64:
		bits := d.rest
		if d.skip(8) {
			v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(bits)))
		}
	case reflect.String:
		v.SetString(string(d.take(d.length())))
	case reflect.Pointer:
		if d.flag() {
			v.Set(reflect.New(v.Type().Elem()))
			d.decode(v.Elem())
		}
	case reflect.Slice:
		if !d.flag() {
			return
		}
		n := d.length()
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		if isBytes(v) {
			copy(v.Bytes(), d.take(n))
			return
		}
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			d.decode(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			d.decode(v.Field(i))
		}
	default:
		d.failed = true
	}
}

// skip passes over one byte or more.
func (d *decoder) skip(n int) bool {
	if n <= 0 || n > len(d.rest) {
		d.rest = nil
		d.failed = true
		return false
	}
	d.rest = d.rest[n:]
	return true
}

func (d *decoder) take(length int) (taken []byte) {
	taken = d.rest[:length]
	d.rest = d.rest[length:]
	return taken
}

func (d *decoder) flag() bool { return d.unsigned() != 0 }

func (d *decoder) unsigned() uint64 {
	n, size := binary.Uvarint(d.rest)
	d.skip(size)
	return n
}

// length is never more than the bytes that are left, since every element takes one.
func (d *decoder) length() int {
	n := d.unsigned()
	if n > uint64(len(d.rest)) {
		d.rest = nil
		d.failed = true
		return 0
	}
	return int(n)
}

// describe appends the layout of a type, so that a build never misreads the shares of another.
func describe(out []byte, t reflect.Type, seen map[reflect.Type]bool) []byte {
	out = append(out, t.String()+" "+t.Kind().String()+";"...)
	if seen[t] {
		return out
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return describe(out, t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			out = describe(append(out, field.Name+" "...), field.Type, seen)
		}
	}
	return out
}
