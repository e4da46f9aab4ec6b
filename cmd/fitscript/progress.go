package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/fitscript/fitscript/internal/diag"
)

// progress keeps one line on a terminal up to date, once work has taken a second.
// A nil progress shows nothing.
type progress struct {
	activity atomic.Pointer[string]
	quit     chan struct{}
	once     sync.Once
	drawing  sync.WaitGroup
}

func startProgress(w io.Writer) *progress {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width < 2 {
		width = 80
	}
	return newProgress(w, width, time.Second)
}

func newProgress(w io.Writer, width int, patience time.Duration) *progress {
	p := &progress{quit: make(chan struct{})}
	p.drawing.Go(func() {
		began := time.Now()
		shown := 0
		// Spaces erase the old line on terminals without escape codes too.
		draw := func(line []rune) {
			_, _ = fmt.Fprint(w, "\r", string(line), strings.Repeat(" ", max(0, shown-len(line))), "\r")
			shown = len(line)
		}
		for wait := patience; ; wait = 100 * time.Millisecond {
			select {
			case <-p.quit:
				if shown > 0 {
					draw(nil)
				}
				return
			case <-time.After(wait):
				if activity := p.activity.Load(); activity != nil {
					line := []rune(fmt.Sprintf("%.0f s  %s", time.Since(began).Seconds(), diag.Printable(*activity)))
					draw(line[:min(len(line), width-1)])
				}
			}
		}
	})
	return p
}

func (p *progress) set(activity string) { p.activity.Store(&activity) }

// stop erases the line. It may be called more than once.
func (p *progress) stop() {
	if p != nil {
		p.once.Do(func() { close(p.quit) })
		p.drawing.Wait()
	}
}
