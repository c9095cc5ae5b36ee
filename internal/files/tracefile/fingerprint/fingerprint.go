// Package fingerprint writes the strings by which a model remembers what it was trained on, and compares them.
//
// Each file has a list of its own:
//
//	file:HASH                     the start of the file, which no reading option changes
//	portion:START-END/TOTAL:HASH  if only a portion is played: its place among all the requests, and their hash
//	own:LENGTH:HASH ...           ever longer beginnings of that portion, with its keys numbered afresh
//	LENGTH:HASH ...               ever longer beginnings of all the requests
//
// Where several files make one trace, only the last has the beginnings. A program that knows no portions looks at the
// first string and the last, and so takes a portion for its whole trace.
package fingerprint

import (
	"encoding/binary"
	"fmt"
	"hash"
	"hash/crc64"
	"strings"
)

const (
	fileMark      = "file:"
	ownMark       = "own:"
	portionFormat = "portion:%d-%d/%d:%x"
	// block requests are hashed at a time, and are the shortest beginning.
	block = 1024
)

// Of returns the fingerprints of some requests, which came from files with these hashes.
func Of(fileHashes []uint64, ids []uint32) []string {
	return append(files(fileHashes), beginnings("", ids)...)
}

// OfPortion is Of for the requests from start on, which have the ids in own.
func OfPortion(fileHashes []uint64, ids []uint32, start int, own []uint32) []string {
	whole := newHasher()
	whole.add(ids)
	place := fmt.Sprintf(portionFormat, start, start+len(own), len(ids), whole.Sum64())
	var all []string
	for _, file := range files(fileHashes) {
		all = append(all, file, place)
	}
	all = append(all, beginnings(ownMark, own)...)
	return append(all, beginnings("", ids)...)
}

// ByFile cuts fingerprints into the list of each file.
func ByFile(fingerprints []string) (lists [][]string) {
	for _, text := range fingerprints {
		if lists == nil || strings.HasPrefix(text, fileMark) {
			lists = append(lists, nil)
		}
		last := len(lists) - 1
		lists[last] = append(lists[last], text)
	}
	return lists
}

func files(hashes []uint64) (texts []string) {
	// Requests that were generated come from no file.
	if hashes == nil {
		hashes = []uint64{0}
	}
	for _, fileHash := range hashes {
		texts = append(texts, fmt.Sprintf("%s%016x", fileMark, fileHash))
	}
	return texts
}

// beginnings hashes the first 2^k requests for every k that gives at least a block, or all of fewer.
func beginnings(mark string, ids []uint32) (texts []string) {
	h := newHasher()
	done := 0
	for length := min(block, len(ids)); 0 < length && length <= len(ids); length *= 2 {
		h.add(ids[done:length])
		done = length
		texts = append(texts, fmt.Sprintf("%s%d:%016x", mark, length, h.Sum64()))
	}
	return texts
}

type hasher struct{ hash.Hash64 }

func newHasher() hasher { return hasher{crc64.New(crc64.MakeTable(crc64.ECMA))} }

func (h hasher) add(ids []uint32) {
	var encoded []byte
	for done := 0; done < len(ids); done += block {
		encoded, _ = binary.Append(encoded[:0], binary.LittleEndian, ids[done:min(done+block, len(ids))])
		h.Write(encoded)
	}
}
