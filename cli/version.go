package cli

import (
	"runtime/debug"

	"github.com/cachegym/cachegym/internal/numeric/kernel"
)

// release is the version of the whole project. The Python package reads it from this line.
const release = "0.1.0"

// version describes this build, for --version.
func version() string {
	const commitDigits = 12
	text := release
	info, ok := debug.ReadBuildInfo()
	if ok {
		text += ", " + info.GoVersion
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				text += ", commit " + setting.Value[:min(len(setting.Value), commitDigits)]
			}
		}
	}
	return text + ", " + kernel.Name() + " kernels"
}
