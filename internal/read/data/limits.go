package data

// Limits on one file, stated in docs/data-files.md.
const (
	maxTextBytes = 2_000_000_000 // which also keeps rows and lines within an int32
	maxLineBytes = 8 << 20
	maxColumns   = 250_000
	maxCells     = 250_000_000
	// maxAbsent is how many cells a row may leave off its end. It keeps memory
	// linear in the size of the file.
	maxAbsent = 16
	// maxQuotedBytes is the length of a quoted cell that spans lines.
	maxQuotedBytes = 16 << 10
)

// Sizes of the units of work.
const (
	windowSize = 2 << 20 // read at a time
	// A small file is read in smaller windows, since fresh memory costs as much as scanning the text in it.
	smallWindow, fewestWindows = 128 << 10, 8
	piecesPerWindow            = 16
	minPieceBytes              = 32 << 10 // a smaller piece is not worth a task
	sampleLines                = 1000
	// A sample of long lines ends sooner, at sampleBytes, but not before it has
	// minSampleLines.
	sampleBytes    = 96 << 10
	minSampleLines = 6
	// sampleReach ends a sample that finds little but comments.
	sampleReach = 32 << 20
)
