package crawl

import (
	"encoding/json"
	"errors"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// topic is the first byte of a message, and says what records follow.
type topic byte

const (
	candidateTopic topic = iota // a candidate
	survivorTopic               // items, rows, ceiling
	familyTopic                 // parent, rows, children
	liveTopic                   // an item
	featureTopic                // items, rows, encoded feature rows
	joinedTopic                 // the same, from the right side of a join
	questionTopic               // a child's items, the position of the one that its parent lacks
	answerTopic                 // a child's items, its parent's rows
	stopTopic                   // degree, items
	scoreTopic                  // a score
	pValueTopic                 // correction, p-value
	tallyTopic                  // correction, bucket, number of p-values
	qValueTopic                 // p-value, q-value
	floorTopic                  // bucket, its least q-value
	topics
)

// inbox has a reader for each message, by topic.
type inbox [topics][]*wire.Reader

func sortMessages(messages [][]byte) (box inbox) {
	for _, message := range messages {
		if len(message) > 0 && topic(message[0]) < topics {
			box[message[0]] = append(box[message[0]], wire.NewReader(message[1:]))
		}
	}
	return box
}

// records yields a reader that stands before each record of a topic in turn.
func (box *inbox) records(t topic) func(yield func(*wire.Reader) bool) {
	return func(yield func(*wire.Reader) bool) {
		for _, r := range box[t] {
			for r.More() {
				if !yield(r) {
					return
				}
			}
		}
	}
}

func (box *inbox) err() (err error) {
	for _, readers := range box {
		for _, r := range readers {
			err = errors.Join(err, r.Err())
		}
	}
	return err
}

// outbox collects records into a batch for each key, and sends the batches as they fill up.
type outbox struct {
	topic   topic
	batches []wire.Buffer
	deliver func(key int, message []byte)
}

// outbox returns an outbox with a key for each shard of the given steps.
func (t *task) outbox(about topic, to ...Step) *outbox {
	return &outbox{about, make([]wire.Buffer, t.shards), func(key int, message []byte) {
		for _, step := range to {
			t.send(step, key, message)
		}
	}}
}

// broadcast returns an outbox whose one key stands for the first so many keys of a step.
func (t *task) broadcast(about topic, to Step, keys int) *outbox {
	return &outbox{about, make([]wire.Buffer, 1), func(_ int, message []byte) {
		for key := range keys {
			t.send(to, key, message)
		}
	}}
}

// to returns the buffer to which to append one record for a key.
func (o *outbox) to(key int) *wire.Buffer {
	b := &o.batches[key]
	if len(*b) >= wire.BatchSize {
		o.deliver(key, *b)
		*b = append(make(wire.Buffer, 0, wire.BatchSize+wire.BatchSize/16), byte(o.topic))
	} else if len(*b) == 0 {
		*b = append(*b, byte(o.topic))
	}
	return b
}

func (o *outbox) flush() {
	for key, batch := range o.batches {
		if len(batch) > 1 {
			o.deliver(key, batch)
		}
	}
}

func (t *task) report(r crawlplan.Report) error {
	message, err := json.Marshal(r)
	if err == nil {
		t.send(Reports, 0, message)
	}
	return err
}
