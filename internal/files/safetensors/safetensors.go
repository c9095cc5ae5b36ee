// Package safetensors reads and writes the safetensors format: a length, a JSON
// header, then little-endian arrays. It adds a checksum to the metadata, so that
// damage cannot pass for a different model.
package safetensors

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

const (
	maxHeader   = 64 << 20
	metadataKey = "__metadata__"
	checksumKey = "sha256"
)

// Element is a type that a tensor can hold.
type Element interface {
	float32 | float64 | uint32 | uint64
}

// File is a set of named tensors with text metadata.
type File struct {
	Metadata map[string]string
	tensors  map[string]tensor
}

type tensor struct {
	Type    string `json:"dtype"`
	Shape   []int  `json:"shape"`
	Offsets [2]int `json:"data_offsets"`
	data    []byte
}

// New returns an empty file.
func New() *File { return &File{Metadata: map[string]string{}, tensors: map[string]tensor{}} }

func typeOf[T Element]() (name string, size int) {
	switch any(T(0)).(type) {
	case float32:
		return "F32", 4
	case uint32:
		return "U32", 4
	case float64:
		return "F64", 8
	}
	return "U64", 8
}

// Put stores a copy of values. Without a shape they are a vector.
func Put[T Element](f *File, name string, values []T, shape ...int) {
	t := tensor{Shape: shape}
	t.Type, _ = typeOf[T]()
	if shape == nil {
		t.Shape = []int{len(values)}
	}
	t.data, _ = binary.Append(nil, binary.LittleEndian, values) // It fails only on types of no fixed size.
	f.tensors[name] = t
}

// Has reports whether the file holds a tensor of this name.
func (f *File) Has(name string) bool {
	_, has := f.tensors[name]
	return has
}

// Shape returns nil if the file lacks the tensor.
func (f *File) Shape(name string) []int { return f.tensors[name].Shape }

// Names lists the tensors in order.
func (f *File) Names() []string { return slices.Sorted(maps.Keys(f.tensors)) }

// Get returns a tensor's values, which must be finite.
func Get[T Element](f *File, name string) ([]T, error) {
	t := f.tensors[name]
	want, size := typeOf[T]()
	if t.Type != want || len(t.data)%size != 0 {
		return nil, fmt.Errorf("it has no %s tensor %s", want, name)
	}
	values := make([]T, len(t.data)/size)
	if _, err := binary.Decode(t.data, binary.LittleEndian, values); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(values, func(x T) bool { return x*0 != 0 }) {
		return nil, fmt.Errorf("tensor %s holds a number that is not finite", name)
	}
	return values, nil
}

// Fill copies a tensor into a slice of exactly its length.
func Fill[T Element](f *File, name string, into []T) error {
	values, err := Get[T](f, name)
	if err == nil && len(values) != len(into) {
		err = fmt.Errorf("tensor %s has %d numbers where %d are needed", name, len(values), len(into))
	}
	copy(into, values)
	return err
}

// FillIfPresent is Fill, but leaves the slice alone if the file lacks the tensor.
func FillIfPresent[T Element](f *File, name string, into []T) error {
	if !f.Has(name) {
		return nil
	}
	return Fill(f, name, into)
}

// Encode returns the file's bytes. Equal files give equal bytes.
func (f *File) Encode() ([]byte, error) {
	header, metadata := map[string]any{}, maps.Clone(f.Metadata)
	var data []byte
	for _, name := range f.Names() {
		t := f.tensors[name]
		t.Offsets = [2]int{len(data), len(data) + len(t.data)}
		header[name], data = t, append(data, t.data...)
	}
	metadata[checksumKey] = f.checksum()
	header[metadataKey] = metadata
	text, err := json.Marshal(header)
	text = append(text, bytes.Repeat([]byte{' '}, -len(text)&7)...)
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text, data), err
}

// Begins reports whether content starts as a safetensors file does.
func Begins(content []byte) bool { return len(content) > 8 && content[7] == 0 && content[8] == '{' }

// Decode reads a file's bytes. Call Verify before trusting them.
func Decode(content []byte) (*File, error) {
	if !Begins(content) {
		return nil, errors.New("it is not a safetensors file")
	}
	length := binary.LittleEndian.Uint64(content)
	if length > maxHeader {
		return nil, fmt.Errorf("its header is over the limit of %d MiB", maxHeader>>20)
	}
	if length > uint64(len(content)-8) {
		return nil, errors.New("it is cut off")
	}
	var header map[string]json.RawMessage
	if err := json.Unmarshal(content[8:8+length], &header); err != nil {
		return nil, fmt.Errorf("its header is not JSON: %w", err)
	}
	f := New()
	err := f.readEntries(header, content[8+length:])
	if err != nil {
		return nil, err
	}
	return f, nil
}

// readEntries takes the metadata and the tensors from a header, and checks that the tensors use up the data.
func (f *File) readEntries(header map[string]json.RawMessage, data []byte) error {
	var metadata map[string]string
	claimed := 0
	for name, text := range header {
		var t tensor
		var target any = &t
		if name == metadataKey {
			target = &metadata
		}
		err := json.Unmarshal(text, target)
		if err != nil {
			return fmt.Errorf("its header entry %q cannot be read: %w", name, err)
		}
		if name == metadataKey {
			continue
		}
		start, end := t.Offsets[0], t.Offsets[1]
		claimed += end - start
		if start < 0 || end < start || end > len(data) || claimed > len(data) {
			return errors.New("it is cut off")
		}
		t.data = data[start:end]
		f.tensors[name] = t
	}
	if claimed != len(data) {
		return errors.New("it has bytes that belong to no tensor")
	}
	maps.Copy(f.Metadata, metadata)
	return nil
}

// Verify checks the content against the checksum that Encode wrote.
func (f *File) Verify() error {
	if f.Metadata[checksumKey] == "" {
		return errors.New("its metadata has no checksum, under the key " + checksumKey)
	}
	if f.Metadata[checksumKey] != f.checksum() {
		return errors.New("its checksum does not match its content")
	}
	return nil
}

func (f *File) checksum() string {
	hash := sha256.New()
	for _, key := range slices.Sorted(maps.Keys(f.Metadata)) {
		if key != checksumKey {
			hash.Write(fmt.Appendf(nil, "%s=%s\n", key, f.Metadata[key]))
		}
	}
	for _, name := range f.Names() {
		t := f.tensors[name]
		hash.Write(fmt.Appendln(nil, name, t.Type, t.Shape))
		hash.Write(t.data)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
