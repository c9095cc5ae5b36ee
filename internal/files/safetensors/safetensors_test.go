package safetensors

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
)

// assemble builds a file by the format's own description: a length, a header and the data.
func assemble(header, data string) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header+data...)
}

func encode(t *testing.T, f *File) []byte {
	t.Helper()
	content, err := f.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func decode(t *testing.T, content []byte) *File {
	t.Helper()
	f, err := Decode(content)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func expect[T Element](t *testing.T, f *File, name string, want ...T) {
	t.Helper()
	got, err := Get[T](f, name)
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("%s is %v, %v; want %v", name, got, err, want)
	}
}

func sample() *File {
	f := New()
	f.Metadata["note"] = "ünï\n\"code\""
	Put(f, "matrix", []float32{1, -2, 0.5, math.MaxFloat32}, 2, 2)
	Put(f, "precise", []float64{math.Pi, math.SmallestNonzeroFloat64})
	Put(f, "counts", []uint32{math.MaxUint32})
	Put(f, "steps", []uint64{math.MaxUint64})
	Put(f, "empty", []float32{})
	return f
}

func TestAFileFromAnotherWriterIsRead(t *testing.T) {
	f := decode(t, assemble(
		`{"b":{"dtype":"U32","shape":[1],"data_offsets":[8,12]},"a":{"dtype":"F32","shape":[2],"data_offsets":[0,8]}}`,
		"\x00\x00\x80\x3f\x00\x00\x00\xc0\x01\x02\x00\x00"))
	expect[float32](t, f, "a", 1, -2)
	expect[uint32](t, f, "b", 513)
	if f.Verify() == nil {
		t.Error("a file without a checksum is verified")
	}
}

func TestEveryTypeComesBackExactly(t *testing.T) {
	content := encode(t, sample())
	f := decode(t, content)
	expect[float32](t, f, "matrix", 1, -2, 0.5, math.MaxFloat32)
	expect(t, f, "precise", math.Pi, math.SmallestNonzeroFloat64)
	expect[uint32](t, f, "counts", math.MaxUint32)
	expect[uint64](t, f, "steps", math.MaxUint64)
	expect[float32](t, f, "empty")
	if f.Verify() != nil || f.Metadata["note"] != sample().Metadata["note"] || !f.Has("empty") || f.Has("other") {
		t.Errorf("got %v and %v", f.Metadata, f.Verify())
	}
	if !bytes.Contains(content, []byte(`"matrix":{"dtype":"F32","shape":[2,2],`)) {
		t.Errorf("the header lacks the matrix's shape: %q", content)
	}
	if binary.LittleEndian.Uint64(content)%8 != 0 || !bytes.Equal(content, encode(t, f)) {
		t.Error("the data is not aligned, or encoding it again gives other bytes")
	}
}

func TestPutKeepsACopy(t *testing.T) {
	f := New()
	values := []float32{1}
	Put(f, "x", values)
	values[0] = 2
	expect[float32](t, f, "x", 1)
}

func TestNoCutOrFlippedBitPassesForOtherContent(t *testing.T) {
	whole := encode(t, sample())
	for at := range whole {
		_, err := Decode(whole[:at])
		if err == nil {
			t.Fatalf("the first %d bytes are read", at)
		}
		for bit := range 8 {
			damaged := slices.Clone(whole)
			damaged[at] ^= 1 << bit
			f, err := Decode(damaged)
			// JSON ignores the case of a key, so a few flips leave the content as it was.
			if err == nil && f.Verify() == nil && !bytes.Equal(encode(t, f), whole) {
				t.Fatalf("bit %d of byte %d changes the content unnoticed", bit, at)
			}
		}
	}
}

func TestBadHeadersAreRefused(t *testing.T) {
	tensor := func(offsets string) string { return `{"dtype":"U32","shape":[1],"data_offsets":` + offsets + `}` }
	for _, test := range []struct {
		content []byte
		words   string
	}{
		{nil, "not a safetensors"},
		{[]byte("id,size\n{1,2}\n"), "not a safetensors"},
		{[]byte("\x00\x00\x00\x00\x01\x00\x00\x00{}"), "over the limit"},
		{assemble(`{"a"`, ""), "not JSON"},
		{assemble(`{"__metadata__":{"a":1}}`, ""), "cannot be read"},
		{assemble(`{"a":`+tensor("[0,8]")+`}`, "1234"), "cut off"},
		{assemble(`{"a":`+tensor("[-4,0]")+`}`, "1234"), "cut off"},
		{assemble(`{"a":`+tensor("[4,0]")+`}`, "1234"), "cut off"},
		{assemble(`{"a":`+tensor("[0,4]")+`,"b":`+tensor("[0,4]")+`}`, "1234"), "cut off"},
		{assemble(`{"a":`+tensor("[0,4]")+`}`, "12345"), "belong to no tensor"},
	} {
		_, err := Decode(test.content)
		if err == nil || !strings.Contains(err.Error(), test.words) {
			t.Errorf("%q: got %v, want %q", test.content, err, test.words)
		}
	}
}

func TestNullMetadataIsNoMetadata(t *testing.T) {
	f := decode(t, assemble(`{"__metadata__":null}`, ""))
	if decode(t, encode(t, f)).Verify() != nil {
		t.Error("it cannot be written again")
	}
}

func TestUnfitTensorsAreRefused(t *testing.T) {
	f := sample()
	Put(f, "nan", []float32{float32(math.NaN())})
	Put(f, "infinite", []float32{float32(math.Inf(-1))})
	for name, words := range map[string]string{
		"missing":  "no F32 tensor missing",
		"counts":   "no F32 tensor counts",
		"nan":      "not finite",
		"infinite": "not finite",
		"matrix":   "4 numbers where 1 are needed",
	} {
		err := Fill(f, name, make([]float32, 1))
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", name, err, words)
		}
	}
	ragged := decode(t, assemble(`{"a":{"dtype":"F32","shape":[1],"data_offsets":[0,5]}}`, "12345"))
	_, err := Get[float32](ragged, "a")
	if err == nil {
		t.Error("five bytes pass for float32s")
	}
}
