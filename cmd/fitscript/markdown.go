package main

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/docs"
)

// page is a page of the manual, cut into the pieces that help can quote.
type page []block

// block is a heading, a paragraph, an example or a row of a table.
type block struct {
	kind blockKind
	// section is the heading above it.
	section string
	// term is a row's first cell, and text is all the rest.
	term, text string
}

type blockKind int

const (
	paragraph blockKind = iota
	heading
	example
	tableRow
)

func pageNames() (names []string) {
	entries, _ := docs.Files.ReadDir(".") // The root of an embedded tree exists.
	for _, e := range entries {
		if name, isPage := strings.CutSuffix(e.Name(), ".md"); isPage {
			names = append(names, name)
		}
	}
	return names
}

// readPage returns nil if there is no such page.
func readPage(name string) (blocks page) {
	text, _ := docs.Files.ReadFile(name + ".md")
	lines := strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n")
	var section string
	var headers []string
	for i := 0; i < len(lines); i++ {
		switch line := lines[i]; {
		case line == "":
			headers = nil
		case strings.HasPrefix(line, "```"):
			var code []string
			for i++; i < len(lines) && !strings.HasPrefix(lines[i], "```"); i++ {
				code = append(code, lines[i])
			}
			blocks = append(blocks, block{kind: example, section: section, text: strings.Join(code, "\n")})
		case line[0] == '#':
			section = strings.TrimLeft(line, "# ")
			blocks = append(blocks, block{kind: heading, section: section, text: section})
		case line[0] != '|':
			blocks = append(blocks, block{kind: paragraph, section: section, text: line})
		case headers == nil:
			headers = tableCells(line)
			i++ // the rule under them
		default:
			blocks = append(blocks, rowBlock(section, headers, tableCells(line)))
		}
	}
	return blocks
}

func tableCells(line string) []string {
	line = strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(line), "|"), "|")
	cells := strings.Split(strings.ReplaceAll(line, `\|`, "\x00"), "|")
	for i := range cells {
		cells[i] = strings.TrimSpace(strings.ReplaceAll(cells[i], "\x00", "|"))
	}
	return cells
}

func rowBlock(section string, headers, cells []string) block {
	var lines []string
	for i := 1; i < min(len(cells), len(headers)); i++ {
		if cells[i] != "" && headers[i] != "" {
			lines = append(lines, headers[i]+": "+cells[i])
		} else if cells[i] != "" {
			lines = append(lines, cells[i])
		}
	}
	return block{kind: tableRow, section: section, term: cells[0], text: strings.Join(lines, "\n")}
}

// codeNames returns the word with which each code span in text starts.
func codeNames(text string) (names []string) {
	for i, span := range strings.Split(text, "`") {
		if i%2 == 1 {
			names = append(names, span[:strings.IndexAny(span+" ", " (:")])
		}
	}
	return names
}

func (p page) where(keep func(block) bool) page {
	return slices.DeleteFunc(slices.Clone(p), func(b block) bool { return !keep(b) })
}

// String lays the blocks out for a terminal.
func (p page) String() string {
	link := regexp.MustCompile(`\[([^\[\]]+)\]\([^() ]*(\.md|\.yaml|#|://)[^() ]*\)`)
	plain := func(text string) string {
		spans := strings.Split(link.ReplaceAllString(text, "$1"), "`")
		for i := 0; i < len(spans); i += 2 {
			spans[i] = strings.ReplaceAll(spans[i], "**", "")
		}
		return strings.Join(spans, "")
	}
	var out strings.Builder
	for i, b := range p {
		if i > 0 && (b.kind != tableRow || p[i-1].kind != tableRow) {
			out.WriteString("\n")
		}
		switch b.kind {
		case heading:
			title := plain(b.text)
			out.WriteString(title + "\n" + strings.Repeat("-", utf8.RuneCountInString(title)) + "\n")
		case example:
			out.WriteString("    " + strings.ReplaceAll(b.text, "\n", "\n    ") + "\n")
		case tableRow:
			out.WriteString(wrap(plain(b.term), "  ") + wrap(plain(b.text), "      "))
		case paragraph:
			out.WriteString(wrap(plain(b.text), ""))
		}
	}
	return out.String()
}

// wrap breaks each line of text to fit a terminal.
func wrap(text, indent string) string {
	const width = 80
	var out strings.Builder
	for line := range strings.Lines(text) {
		used := 0
		gap := indent
		for word := range strings.FieldsSeq(line) {
			length := utf8.RuneCountInString(word)
			if used > 0 && used+1+length > width {
				out.WriteString("\n")
				used = 0
				gap = indent
			}
			out.WriteString(gap + word)
			used += len(gap) + length
			gap = " "
		}
		out.WriteString("\n")
	}
	return out.String()
}
