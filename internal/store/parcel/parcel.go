// Package parcel keeps what a runner shuffles small. Flink sorts a step's input in a few megabytes,
// and Beam makes one record of all the values of a key, so large messages wait in work files and
// only links to them travel.
//
// A parcel is a link and then messages. The link, which may be empty, leads to an earlier parcel
// for the same key that lies in a file. So a task sends a key one parcel, however much it has to say.
package parcel

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

const (
	// KeyBytes is what the messages in all the parcels for one key should add up to, at most.
	// With eight slots in a task manager of 4 GB, Flink could not sort a record of 4 MiB.
	KeyBytes = 1 << 20
	// LinkBytes is the most that a parcel takes beyond its sender's allowance.
	LinkBytes = 8 + 2*binary.MaxVarintLen64
	// fileBytes is how much a sender holds before it writes a file.
	fileBytes = 32 << 20
)

// link is the place of a parcel in a file. The zero value leads nowhere.
type link struct {
	file         uint64
	offset, size int
}

func (l link) encode() (b wire.Buffer) {
	if b.Int(l.size); l.size > 0 {
		b.Word(l.file)
		b.Int(l.offset)
	}
	return b
}

func readLink(r *wire.Reader) (l link) {
	if l.size = r.Int(); l.size > 0 {
		l.file, l.offset = r.Word(), r.Int()
	}
	return l
}

func pathOf(folder string, file uint64) string {
	return storage.Join(folder, "parcels", fmt.Sprintf("%016x", file))
}

// Sender collects the messages of one task, for one goroutine.
type Sender struct {
	folder    string
	allowance int
	waiting   map[int]*pile
	// held counts the bytes added since the last file.
	held int
}

// pile is a parcel in the making.
type pile struct {
	earlier  link
	messages [][]byte
	size     int
}

// writeTo returns the number of bytes that it wrote. Its writers keep their errors for later.
func (p *pile) writeTo(write func([]byte)) int {
	head := p.earlier.encode()
	write(head)
	for _, message := range p.messages {
		write(binary.AppendUvarint(nil, uint64(len(message))))
		write(message)
	}
	return len(head) + p.size
}

// NewSender returns a sender whose parcels hold up to allowance bytes of messages themselves.
// Its files go into a subfolder of the work folder, under names that no other try of the task uses.
func NewSender(folder string, allowance int) *Sender {
	return &Sender{folder: folder, allowance: allowance, waiting: map[int]*pile{}}
}

// Add takes a message for a key. The message must not be changed afterwards.
func (s *Sender) Add(ctx context.Context, key int, message []byte) error {
	p := s.waiting[key]
	if p == nil {
		p = &pile{}
		s.waiting[key] = p
	}
	p.messages = append(p.messages, message)
	p.size += len(binary.AppendUvarint(nil, uint64(len(message)))) + len(message)
	if s.held += len(message); s.held < fileBytes {
		return nil
	}
	return s.writeFile(ctx)
}

// writeFile moves the piles that exceed the allowance into one file.
func (s *Sender) writeFile(ctx context.Context) error {
	s.held = 0
	large := slices.DeleteFunc(slices.Collect(maps.Values(s.waiting)), func(p *pile) bool { return p.size <= s.allowance })
	if len(large) == 0 {
		return nil
	}
	place := link{file: rand.Uint64()}
	return storage.Write(ctx, pathOf(s.folder, place.file), storage.Scratch, func(w io.Writer) error {
		buffered := bufio.NewWriter(w)
		for _, p := range large {
			place.offset += place.size
			place.size = p.writeTo(func(data []byte) { _, _ = buffered.Write(data) })
			*p = pile{earlier: place}
		}
		return buffered.Flush()
	})
}

// Send sends one parcel to each key that has messages, and leaves the sender empty.
func (s *Sender) Send(ctx context.Context, send func(key int, parcel []byte)) error {
	if err := s.writeFile(ctx); err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(s.waiting)) {
		var parcel []byte
		s.waiting[key].writeTo(func(data []byte) { parcel = append(parcel, data...) })
		send(key, parcel)
	}
	clear(s.waiting)
	return nil
}

// Open returns the messages of parcels, in no particular order. An empty parcel holds none.
func Open(ctx context.Context, folder string, parcels [][]byte) ([][]byte, error) {
	opened := make([][][]byte, len(parcels))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for i, parcel := range parcels {
		group.Go(func() (err error) {
			opened[i], err = open(ctx, folder, parcel)
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(opened...), err
}

func open(ctx context.Context, folder string, parcel []byte) (messages [][]byte, err error) {
	for len(parcel) > 0 && err == nil {
		r := wire.NewReader(parcel)
		earlier := readLink(r)
		for r.More() {
			messages = append(messages, r.Bytes())
		}
		if r.Err() != nil {
			return nil, r.Err()
		}
		parcel = make([]byte, earlier.size)
		err = storage.Snapshot{Path: pathOf(folder, earlier.file)}.ReadAt(ctx, parcel, int64(earlier.offset))
	}
	return messages, err
}
