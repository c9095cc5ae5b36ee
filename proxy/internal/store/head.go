package store

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"net/http"
	"slices"
	"unicode/utf8"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// ID names one version of an object. It is random, so the chunks of two versions cannot meet,
// and nothing that a client sends is ever part of a file's name.
type ID string

// NewID returns an ID that has not been used.
func NewID() ID {
	var id [16]byte
	_, _ = rand.Read(id[:]) // It never fails.
	return ID(hex.EncodeToString(id[:]))
}

// Record is what is stored about an object beside its chunks.
type Record struct {
	ID   ID
	Key  string
	Head *httpcache.Head
	// Rate is the bytes a second at which clients said they consume it, or 0.
	Rate float64
}

// headFile is the JSON of a Record. In its texts, each code point stands for one byte.
type headFile struct {
	ID  ID     `json:"id"`
	Key string `json:"key"`
	httpcache.Head
	Rate float64 `json:"rate"`
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// SaveHead queues the writing of a record. Without it, the object's chunks are lost at a restart.
func (s *Store) SaveHead(r Record) {
	s.later(func() error {
		if r.Head.Gated {
			err := s.upgrade()
			if err != nil {
				return err
			}
		}
		partial := string(r.ID) + partialSuffix
		err := s.briefly(func() error { return s.heads.WriteFile(partial, encodeRecord(r), contentMode) })
		if err == nil {
			err = s.heads.Rename(partial, string(r.ID))
		}
		if err != nil {
			_ = s.heads.Remove(partial)
		}
		return err
	})
}

// RemoveHead queues the removal of a record.
func (s *Store) RemoveHead(id ID) { s.removeLater(s.heads, string(id)) }

// encodeRecord returns a line with a checksum, and then the JSON that it is of.
func encodeRecord(r Record) []byte {
	f := headFile{ID: r.ID, Key: toText(r.Key), Head: *r.Head, Rate: r.Rate}
	f.Header = convertHeader(f.Header, toText)
	f.Asked = f.Asked.UTC()
	f.Answered = f.Answered.UTC()
	content, _ := json.Marshal(f) // Its numbers are finite, so it always encodes.
	return slices.Concat(checksumLine(content), content)
}

func checksumLine(content []byte) []byte {
	return fmt.Appendf(nil, "%08x\n", crc32.Checksum(content, castagnoli))
}

func decodeRecord(file []byte) (Record, error) {
	_, content, _ := bytes.Cut(file, []byte("\n"))
	if !bytes.HasPrefix(file, checksumLine(content)) {
		return Record{}, ErrDamaged
	}
	var f headFile
	err := json.Unmarshal(content, &f)
	if err != nil {
		return Record{}, errors.Join(ErrDamaged, err)
	}
	f.Header = convertHeader(f.Header, toBytes)
	return Record{ID: f.ID, Key: toBytes(f.Key), Head: &f.Head, Rate: f.Rate}, nil
}

func convertHeader(header http.Header, convert func(string) string) http.Header {
	converted := http.Header{}
	for name, values := range header {
		for _, value := range values {
			converted[name] = append(converted[name], convert(value))
		}
	}
	return converted
}

// toText reads bytes as Latin-1. A header need not be UTF-8, and JSON would replace what is not.
func toText(raw string) string {
	var text []byte
	for _, b := range []byte(raw) {
		text = utf8.AppendRune(text, rune(b))
	}
	return string(text)
}

func toBytes(text string) string {
	var raw []byte
	for _, r := range text {
		raw = append(raw, byte(r))
	}
	return string(raw)
}
