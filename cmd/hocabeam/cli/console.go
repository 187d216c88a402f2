package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
)

// console writes progress, notes and warnings to standard error.
type console struct {
	stderr         io.Writer
	quiet, verbose bool
	// width is that of the screen, or 0 if lines may have any length.
	width    int
	terminal bool
	warned   []string

	mutex        sync.Mutex
	start, shown time.Time
	drawn        bool
}

func newConsole(stderr io.Writer) *console {
	return &console{stderr: stderr, start: time.Now(), width: widthOf(stderr), terminal: isTerminal(stderr)}
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// widthOf returns the columns that COLUMNS gives, or else those of the terminal. A pipe or a file
// has 0, and gets each row and each message on one line, as grep wants them.
func widthOf(w io.Writer) int {
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns >= 0 {
		return columns
	}
	if !isTerminal(w) {
		return 0
	}
	columns, _, _ := term.GetSize(int(w.(*os.File).Fd()))
	return cmp.Or(max(columns, 0), 80) // a serial line or a new pseudo-terminal reports no size
}

// progress shows what is being done, once the work has proved long. A terminal gets one line
// that is redrawn, and a log a new line now and then.
func (c *console) progress(doing string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delay, interval := 3*time.Second, 5*time.Second
	redrawn := c.terminal && c.width > 0
	if redrawn {
		delay, interval = 500*time.Millisecond, 50*time.Millisecond
	}
	if c.quiet || time.Since(c.start) < delay || time.Since(c.shown) < interval {
		return
	}
	c.shown = time.Now()
	line := fmt.Sprintf("[%.0fs] %s", time.Since(c.start).Seconds(), render.Line(doing))
	if c.drawn = redrawn; c.drawn {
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
	_, _ = fmt.Fprintln(c.stderr, render.Lines(dbserver.Redact(message)))
}

// sayError keeps an error's details, such as a runner's stack, for --verbose.
func (c *console) sayError(err error) {
	message, details := "hocabeam: "+err.Error(), fault.Details(err)
	switch {
	case strings.Contains(message, strings.TrimSpace(details)):
	case c.verbose:
		message += "\n" + strings.ReplaceAll(strings.TrimSpace(details), "\t", "    ")
	default:
		message += " (--verbose shows the runner's whole report)"
	}
	c.say(message)
}

// sayWrapped is say for prose. An indented line is a quotation or a command, and stays as it is.
func (c *console) sayWrapped(message string) {
	lines := strings.Split(render.Lines(dbserver.Redact(message)), "\n")
	for i, line := range lines {
		if !strings.HasPrefix(line, " ") {
			lines[i] = render.Wrap("", line, "  ", c.width)
		}
	}
	c.say(strings.Join(lines, "\n"))
}

func (c *console) note(notes ...string) {
	for _, note := range notes {
		if !c.quiet {
			c.sayWrapped(note)
		}
	}
}

func (c *console) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(c.warned, warning) { // a finding repeats those that were given on the way
			c.warned = append(c.warned, warning)
			c.sayWrapped("warning: " + warning)
		}
	}
}
