package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

func fileOf(t *testing.T, content string) *File {
	t.Helper()
	f, err := FromReader(strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.Close)
	return f
}

func expectError(t *testing.T, input any, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%q: got %v, want an error with %q", input, err, words)
	}
}

// compress applies codecs, the innermost first.
func compress(t *testing.T, content string, codecs ...string) string {
	t.Helper()
	for _, codec := range codecs {
		var out bytes.Buffer
		var w io.WriteCloser = gzip.NewWriter(&out)
		switch codec {
		case "zstd":
			w, _ = zstd.NewWriter(&out)
		case "xz":
			w, _ = xz.NewWriter(&out)
		}
		_, err := io.WriteString(w, content)
		if err != nil || w.Close() != nil {
			t.Fatalf("%s failed: %v", codec, err)
		}
		content = out.String()
	}
	return content
}

func TestCompressionIsUndoneLayerByLayer(t *testing.T) {
	const text = "id\n1\n"
	f := fileOf(t, compress(t, text, "xz", "zstd", "gzip"))
	got, err := io.ReadAll(f)
	if err != nil || string(got) != text || !slices.Equal(f.Compression, []string{"gzip", "zstd", "xz"}) {
		t.Errorf("got %q through %v, with %v", got, f.Compression, err)
	}
	_, err = FromReader(strings.NewReader(compress(t, text, "gzip", "gzip", "gzip", "gzip")))
	expectError(t, "four layers", err, "more than 3 times")
}

func TestCompressedFilesMayBeJoined(t *testing.T) {
	for _, codec := range []string{"gzip", "zstd", "xz"} {
		got, err := io.ReadAll(fileOf(t, compress(t, "1\n", codec)+compress(t, "2\n", codec)))
		if err != nil || string(got) != "1\n2\n" {
			t.Errorf("%s: got %q and %v", codec, got, err)
		}
	}
}

func TestXZMayBePaddedWithZeros(t *testing.T) {
	got, err := io.ReadAll(fileOf(t, compress(t, "1\n", "xz")+"\x00\x00\x00\x00"))
	if err != nil || string(got) != "1\n" {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestACutOffFileNeverPassesForAShortOne(t *testing.T) {
	const longestMagic = 6
	for _, codec := range []string{"gzip", "zstd", "xz"} {
		whole := compress(t, strings.Repeat("1,2,3\n4,5,6\n", 20), codec)
		for length := longestMagic; length < len(whole); length++ {
			f, err := FromReader(strings.NewReader(whole[:length]))
			if err == nil {
				// Looking ahead meets the error first, and must not swallow it.
				f.Head()
				_, err = io.ReadAll(f)
				f.Close()
			}
			if err == nil || !strings.Contains(err.Error(), "download the file again") {
				t.Errorf("%d of %d bytes of %s give %v", length, len(whole), codec, err)
			}
		}
	}
}

func TestWhatCannotBeOpenedIsNamed(t *testing.T) {
	for content, words := range map[string]string{
		"PK\x03\x04":                           "zip archive",
		strings.Repeat("x", 257) + "ustar\x00": "tar archive",
		"\x04\x22\x4d\x18":                     "lz4",
	} {
		_, err := FromReader(strings.NewReader(content))
		expectError(t, content, err, words)
	}
	folder := t.TempDir()
	for path, words := range map[string]string{folder: "is a folder", filepath.Join(folder, "none"): "no such file"} {
		_, err := Open(path)
		expectError(t, path, err, words)
	}
}

func TestAFolderGivesItsDataFilesInOrder(t *testing.T) {
	folder := t.TempDir()
	_, err := ListFolder(folder)
	expectError(t, "an empty folder", err, "no file")
	for _, name := range []string{"b.csv", "a", ".hidden", "README.txt", "LICENSE", "notes.MD", "old/c.csv"} {
		path := filepath.Join(folder, name)
		if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, nil, 0o600) != nil {
			t.Fatalf("cannot write %s", path)
		}
	}
	got, err := ListFolder(folder)
	if err != nil || len(got.Files) != 2 || got.Files[0].Name != "a" || got.Files[1].Name != "b.csv" ||
		!slices.Equal(got.Skipped, []string{"old"}) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const text = "id,size\ncafé😀,12\n"
	encode := func(order binary.ByteOrder, units any) string {
		content, _ := binary.Append(nil, order, units)
		return string(content)
	}
	marked := []rune("\ufeff" + text)
	encodings := map[string]string{text: "", "\ufeff\ufeff" + text: ""}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		encodings[encode(order, utf16.Encode(marked))] = "UTF-16"
		encodings[encode(order, utf16.Encode([]rune(text)))] = "UTF-16"
		encodings[encode(order, marked)] = "UTF-32"
	}
	for content, want := range encodings {
		f := fileOf(t, content)
		isText := f.IsText()
		name := f.Decode()
		got, err := io.ReadAll(f)
		if !isText || name != want || string(got) != text || err != nil {
			t.Errorf("%q is read as %q in %q, with %v", content, got, name, err)
		}
	}
	if fileOf(t, encode(binary.LittleEndian, []uint32{1, 2, 3, 70, 80})).IsText() {
		t.Error("binary keys pass for text")
	}
}

func TestLegacyBytesAreKeptButShownAsWindows1252(t *testing.T) {
	f := fileOf(t, "caf\xe9")
	f.Decode()
	got, _ := io.ReadAll(f)
	if string(got) != "caf\xe9" || Name(got) != "café" {
		t.Errorf("got %q, shown as %q", got, Name(got))
	}
}

func TestAnExcerptEndsOnAWholeCharacter(t *testing.T) {
	got := Excerpt([]byte("a" + strings.Repeat("é", 40)))
	if got != "a"+strings.Repeat("é", 29)+"..." {
		t.Errorf("got %q", got)
	}
}
