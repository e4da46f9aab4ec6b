package xlsx

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// find returns a part of the archive, or nil. Some writers use backslashes.
func (b *book) find(name string) *zip.File {
	for _, f := range b.archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// walk streams a part. Package zip holds it to the size that it declares, so
// that a bomb is refused before it is unpacked.
func (b *book) walk(name string, v visitor) error {
	f := b.find(name)
	if f == nil {
		return damaged(fmt.Errorf("it lacks the part %q", name))
	}
	size := f.UncompressedSize64
	b.unpacked += min(size, maxPartBytes+1)
	if b.unpacked > maxPartBytes {
		return tooLarge(fmt.Sprintf("the workbook unpacks to more than the limit of %d GB", maxPartBytes/1_000_000_000))
	}
	if size > smallPart && size/maxRatio > f.CompressedSize64 {
		return tooLarge(fmt.Sprintf("the workbook unpacks to more than the limit of %d times its size", maxRatio))
	}
	part, err := f.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = part.Close() }() // it was only read

	const (
		firstBufferBytes = 64 << 10
		tokensPerCheck   = 4096 // asking the context costs more than a token does
	)
	scanner := bufio.NewScanner(part)
	scanner.Buffer(make([]byte, min(size+1, firstBufferBytes)), maxTokenBytes)
	scanner.Split(splitXML)
	for n := 0; scanner.Scan(); n++ {
		if n%tokensPerCheck == 0 && b.ctx.Err() != nil {
			return b.ctx.Err()
		}
		if err := v.visit(scanner.Bytes()); err != nil {
			return err
		}
	}
	switch err := scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return tooLarge(fmt.Sprintf("a cell of the workbook is longer than the limit of %d MB", maxTokenBytes>>20))
	case err != nil:
		return damaged(err)
	case v.depth != 0:
		return damaged(io.ErrUnexpectedEOF)
	}
	return nil
}

// links are the parts to which a part refers, by the ids that it gives them.
type links map[string]link

type link struct{ kind, part string }

// ofKind returns the first part of that kind by name, or "".
func (l links) ofKind(kind string) (part string) {
	for _, one := range l {
		if one.kind == kind && (part == "" || one.part < part) {
			part = one.part
		}
	}
	return part
}

// relationships reads the links of a part, or for "" those of the archive.
func (b *book) relationships(part string) (links, error) {
	folder, file := path.Split(part)
	name := folder + "_rels/" + file + ".rels"
	found := links{}
	if b.find(name) == nil {
		return found, nil
	}
	const mostLinks = 100_000
	return found, b.walk(name, visitor{start: func(e element) error {
		if string(e.name) == "Relationship" && len(found) < mostLinks {
			target, absolute := strings.CutPrefix(e.attribute("Target"), "/")
			if !absolute {
				target = path.Join(folder, target)
			}
			found[e.attribute("Id")] = link{path.Base(e.attribute("Type")), target}
		}
		return nil
	}})
}
