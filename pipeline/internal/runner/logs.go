package runner

import (
	"context"
	"log"
	"log/slog"
	"runtime"
	"strings"
	"sync"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

// initBeam starts Beam for a launcher. Beam and Prism write to the default logger, which beam.Init
// also replaces; the program gets its own back, without their lines.
var initBeam = sync.OnceFunc(func() {
	handler, output, flags := slog.Default().Handler(), log.Writer(), log.Flags()
	if !beam.Initialized() {
		beam.Init()
	}
	slog.SetDefault(slog.New(withoutBeam{handler}))
	// SetDefault has pointed package log at slog, whose built-in handler points back at log.
	log.SetOutput(output)
	log.SetFlags(flags)
})

type withoutBeam struct{ slog.Handler }

func (h withoutBeam) Handle(ctx context.Context, record slog.Record) error {
	caller, _ := runtime.CallersFrames([]uintptr{record.PC}).Next()
	if strings.HasPrefix(caller.Function, "github.com/apache/beam/") {
		return nil
	}
	return h.Handler.Handle(ctx, record)
}

func (h withoutBeam) WithAttrs(attrs []slog.Attr) slog.Handler {
	return withoutBeam{h.Handler.WithAttrs(attrs)}
}

func (h withoutBeam) WithGroup(name string) slog.Handler {
	return withoutBeam{h.Handler.WithGroup(name)}
}
