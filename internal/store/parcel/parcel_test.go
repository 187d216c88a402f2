package parcel

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

func TestMessagesArriveWholeInSmallParcels(t *testing.T) {
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]byte, fileBytes/4)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for _, c := range []struct{ allowance, largest, messages int }{{0, 3, 20}, {100, 40, 20}, {1000, len(noise), 24}} {
		folder, sent := t.TempDir(), map[int][][]byte{}
		s := NewSender(folder, c.allowance)
		for range c.messages {
			key, message := random.IntN(4), noise[len(noise)-random.IntN(c.largest):]
			sent[key] = append(sent[key], message)
			if err := s.Add(t.Context(), key, message); err != nil {
				t.Fatal(err)
			}
		}
		err := s.Send(t.Context(), func(key int, parcel []byte) {
			got, err := Open(t.Context(), folder, [][]byte{parcel, nil})
			slices.SortFunc(got, bytes.Compare)
			slices.SortFunc(sent[key], bytes.Compare)
			if err != nil || len(parcel) > c.allowance+LinkBytes || !slices.EqualFunc(got, sent[key], bytes.Equal) {
				t.Errorf("%+v: a parcel of %d bytes gave %d messages of %d: %v", c, len(parcel), len(got), len(sent[key]), err)
			}
			delete(sent, key)
		})
		if err != nil || len(sent) > 0 {
			t.Errorf("%+v: %d keys got nothing: %v", c, len(sent), err)
		}
	}
}

func TestFileThatIsCutShortIsAnError(t *testing.T) {
	folder := t.TempDir()
	s := NewSender(folder, 0)
	_ = s.Add(t.Context(), 0, []byte("a message"))
	_ = s.Send(t.Context(), func(_ int, parcel []byte) {
		if err := os.Truncate(pathOf(folder, s.waiting[0].earlier.file), 4); err != nil {
			t.Fatal(err)
		}
		if messages, err := Open(t.Context(), folder, [][]byte{parcel}); err == nil {
			t.Errorf("got %q", messages)
		}
	})
}
