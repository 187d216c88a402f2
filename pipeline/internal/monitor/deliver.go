package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/base/progress"
	"github.com/hocabeam/hocabeam/internal/store/crashpoint"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/history"
	"github.com/hocabeam/hocabeam/pipeline/internal/monitor/notify"
)

// courier empties one destination's outbox. After a failure it rests until the next run, so that the messages keep their order.
type courier struct {
	notify.Sender
	failure string
}

// delivers reports whether the run may post at all.
func (m *Monitor) delivers() bool { return m.run.Notify || !m.run.HasFirst() }

// hireCouriers checks the URLs before any work, and not only on the day of the first incident.
func (m *Monitor) hireCouriers() error {
	if m.run.Notify && len(m.Notify) == 0 {
		return fault.Inputf("--notify needs somewhere to send to; add the key notify to the monitor")
	}
	if !m.delivers() {
		return nil
	}
	for _, target := range m.Notify {
		if _, err := target.URL(); err != nil {
			return err
		}
		m.couriers = append(m.couriers, &courier{Sender: notify.Sender{Target: target}})
	}
	return nil
}

// queue puts a message that has news into each destination's outbox.
func (m *Monitor) queue(message notify.Message) {
	if len(message.Incidents) == 0 {
		return
	}
	for _, target := range m.Notify {
		box := cmp.Or(m.state.Outboxes[target.URLEnv], &history.Outbox{})
		box.Messages = append(box.Messages, message)
		m.state.Outboxes[target.URLEnv] = box
	}
}

// deliver posts what is in the outboxes. It returns only the state's errors; undelivered has the others.
func (m *Monitor) deliver(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(m.state.Outboxes)) {
		if i := slices.IndexFunc(m.couriers, func(c *courier) bool { return c.URLEnv == name }); i >= 0 {
			if err := m.empty(ctx, m.couriers[i]); err != nil {
				return err
			}
		} else if m.delivers() {
			m.warnings = append(m.warnings, fmt.Sprintf("notify no longer names %s, so what waited for it is dropped: %s", name, figure.Count(len(m.state.Outboxes[name].Messages), "message")))
			delete(m.state.Outboxes, name)
		}
	}
	return nil
}

// empty saves the state after each message, so a kill repeats at most the one that was under way.
func (m *Monitor) empty(ctx context.Context, c *courier) error {
	box := m.state.Outboxes[c.URLEnv]
	if c.failure == "" && time.Now().Before(box.NotBefore) {
		c.failure = "the server asked not to be called before " + box.NotBefore.Format(time.DateTime) + " UTC"
	}
	for c.failure == "" && len(box.Messages) > 0 {
		progress.Report(ctx, "sending message %s to %s", box.Messages[0].ID, c.URLEnv)
		if receipt, failure := c.Send(ctx, box.Messages[0]); failure != nil {
			c.failure, box.NotBefore = failure.Reason, failure.NotBefore
		} else {
			crashpoint.Pass("message sent")
			m.notes = append(m.notes, receipt)
			if box.Messages = box.Messages[1:]; len(box.Messages) == 0 {
				delete(m.state.Outboxes, c.URLEnv)
			}
		}
		if err := m.state.Save(context.WithoutCancel(ctx)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (m *Monitor) undelivered() (err error) {
	for _, c := range m.couriers {
		if box := m.state.Outboxes[c.URLEnv]; box != nil {
			err = errors.Join(err, fmt.Errorf("%s could not be delivered to the URL in %s: %s; nothing is lost, and the next run tries again",
				figure.Count(len(box.Messages), "message"), c.URLEnv, c.failure))
		}
	}
	return err
}
