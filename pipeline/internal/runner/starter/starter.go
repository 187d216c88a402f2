// Package starter spares a runner from sending the worker's program to every worker that it starts.
//
// The job carries a script of two lines in the program's place:
//
//	#!/usr/local/bin/hocabeam --start-worker
//	{"sha256":"...","size":160000000,"request":"s3://work/job/wanted","program":"s3://work/job/worker"}
//
// Its interpreter, the starter, is any build of hocabeam on the worker's machine. It runs the
// program with that hash from a cache, which it fills from its own file if that is the one. If not,
// it creates the file "request", and the launcher then puts the program at "program".
//
// The starter may be older than the launcher, so the script's keys may only be added to.
package starter

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/googleapis/gax-go/v2"

	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// Flag is the first argument of a program that runs as the starter; the script's path follows it.
const Flag = "--start-worker"

// pollInterval is how often each side looks for the other's file.
const pollInterval = 250 * time.Millisecond

// ticket is the script's second line.
type ticket struct {
	SHA256  string `json:"sha256"`
	Size    int64  `json:"size"`
	Request string `json:"request"`
	Program string `json:"program"`
}

// Offer is the launcher's side: a worker program that starters may ask for.
type Offer struct {
	path   string
	ticket ticket
}

// NewOffer offers the program at a local path through a folder that workers can reach.
func NewOffer(path, folder string) (*Offer, error) {
	hash, size, err := digest(path)
	if err != nil {
		return nil, err
	}
	return &Offer{path, ticket{
		SHA256:  hash,
		Size:    size,
		Request: storage.Join(folder, "worker-wanted"),
		Program: storage.Join(folder, "worker"),
	}}, nil
}

// WriteScript writes what the job carries. The starter is a path on the workers' machines.
func (o *Offer) WriteScript(path, starter string) error {
	line, err := json.Marshal(o.ticket)
	if err != nil {
		return err
	}
	return os.WriteFile(path, fmt.Appendf(nil, "#!%s %s\n%s\n", starter, Flag, line), 0o700)
}

// Serve uploads the program once a starter asks for it, and returns then or when the context ends.
func (o *Offer) Serve(ctx context.Context) error {
	if await(ctx, o.ticket.Request) != nil {
		return nil //nolint:nilerr // nobody asked
	}
	return storage.Copy(ctx, o.path, o.ticket.Program, storage.Scratch)
}

// await returns when a file exists, or with the context's error.
func await(ctx context.Context, path string) error {
	for {
		if _, err := storage.Size(ctx, path); err == nil {
			return nil
		}
		if err := gax.Sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
}

func readTicket(script string) (ticket, error) {
	text, err := os.ReadFile(script)
	if err != nil {
		return ticket{}, err
	}
	var t ticket
	_, line, _ := bytes.Cut(text, []byte("\n"))
	if err := json.Unmarshal(line, &t); err != nil {
		return t, fmt.Errorf("%s is not a launcher's script: %w", script, err)
	}
	if hash, err := hex.DecodeString(t.SHA256); err != nil || len(hash) != sha256.Size {
		return t, fmt.Errorf("%s is not a launcher's script: it names no program", script)
	}
	return t, nil
}

func digest(path string) (hash string, size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = file.Close() }()
	sum := sha256.New()
	size, err = io.Copy(sum, file)
	return hex.EncodeToString(sum.Sum(nil)), size, err
}
