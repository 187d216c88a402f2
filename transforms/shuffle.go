package transforms

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hocabeam/hocabeam/internal/store/parcel"
)

// shuffler sends messages into a GroupByKey: in parcels if there is a work folder, and else as they are.
type shuffler struct {
	sender *parcel.Sender
	send   emit
	err    error
}

func newShuffler(workFolder string, allowance int, send emit) *shuffler {
	if workFolder == "" {
		return &shuffler{send: send}
	}
	return &shuffler{sender: parcel.NewSender(workFolder, allowance), send: send}
}

// add keeps an error for flush.
func (s *shuffler) add(ctx context.Context, key int, message []byte) {
	if s.sender == nil {
		s.send(key, message)
	} else if s.err == nil {
		s.err = s.sender.Add(ctx, key, message)
	}
}

func (s *shuffler) flush(ctx context.Context) error {
	if s.sender == nil || s.err != nil {
		return s.err
	}
	return s.sender.Send(ctx, s.send)
}

var shuffled = beam.NewDistribution("hocabeam", "bytes shuffled to a key")

// receive returns the messages that shufflers with the same work folder sent to a key.
func receive(ctx context.Context, workFolder string, next func(*[]byte) bool) ([][]byte, error) {
	values := collect(next)
	if shuffled.Update(ctx, bytesIn(values)); workFolder == "" {
		return values, nil
	}
	return parcel.Open(ctx, workFolder, values)
}

func bytesIn(messages [][]byte) (size int64) {
	for _, message := range messages {
		size += int64(len(message))
	}
	return size
}
