package formats

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// wikimediaLayouts are those of the text and upload caches, without their headers.
// With them, the files are plain CSV.
var wikimediaLayouts = []layout{
	{
		names: []string{"relative_unix", "hashed_host_path_query", "response_size", "time_firstbyte"},
		usual: "id=hashed_host_path_query,size=response_size,time=relative_unix",
	},
	{
		names: []string{"relative_unix", "hashed_path_query", "image_type", "response_size", "time_firstbyte"},
		usual: "id=hashed_path_query,size=response_size,time=relative_unix",
		fits: func(row []string) bool {
			return allNumbers(row, 0, 1, 3) &&
				slices.Contains([]string{"jpeg", "png", "gif", "svg+xml", "webp", "tiff", "ogg", "webm"}, row[2])
		},
	},
}

var wikimediaFormat = format{
	name:   "wikimedia",
	detect: func(s *table.Source) bool { return wikimediaLayouts[1].detect(s) && s.FindHeader() == nil },
	read: func(s *table.Source, b *builder.Builder) error {
		if s.FindHeader() != nil {
			return readCSV(s, b)
		}
		l := wikimediaLayouts[0]
		if table.UsualWidth(s.Rows, s.Delimiter) > len(l.names) {
			l = wikimediaLayouts[1]
		}
		return l.table(s).Read(s, b)
	},
}
