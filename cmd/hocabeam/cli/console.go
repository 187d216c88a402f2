package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
)

// console writes progress, notes and warnings to standard error.
type console struct {
	stderr io.Writer
	quiet  bool
	// width is that of the terminal, or 0 if there is none.
	width  int
	warned []string

	mutex        sync.Mutex
	start, shown time.Time
	drawn        bool
}

func newConsole(stderr io.Writer) *console {
	c := &console{stderr: stderr, start: time.Now()}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		c.width, _, _ = term.GetSize(int(file.Fd()))
	}
	return c
}

// progress shows what is being done, once the work has proved long. A terminal gets one line
// that is redrawn, and a log a new line now and then.
func (c *console) progress(doing string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delay, interval := 3*time.Second, 5*time.Second
	if c.width > 0 {
		delay, interval = 500*time.Millisecond, 50*time.Millisecond
	}
	if c.quiet || time.Since(c.start) < delay || time.Since(c.shown) < interval {
		return
	}
	c.shown = time.Now()
	line := fmt.Sprintf("[%.0fs] %s", time.Since(c.start).Seconds(), render.Line(doing))
	if c.drawn = c.width > 0; c.drawn {
		_, _ = fmt.Fprint(c.stderr, "\r\x1b[K", runewidth.Truncate(line, c.width-1, ""))
	} else {
		_, _ = fmt.Fprintln(c.stderr, line)
	}
}

func (c *console) clearProgress() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.drawn {
		_, _ = fmt.Fprint(c.stderr, "\r\x1b[K")
	}
	c.drawn = false
}

// say writes a message whatever --quiet says. Where standard error fails, nobody can be told.
func (c *console) say(message string) {
	c.clearProgress()
	_, _ = fmt.Fprintln(c.stderr, render.Lines(message))
}

func (c *console) note(notes ...string) {
	for _, note := range notes {
		if !c.quiet {
			c.say(note)
		}
	}
}

func (c *console) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(c.warned, warning) { // a finding repeats those that were given on the way
			c.warned = append(c.warned, warning)
			c.say("warning: " + warning)
		}
	}
}
