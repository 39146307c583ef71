# The one place where files become lines. A `text` is a list: `path`, its `bytes` in UTF-8, the
# `starts` of the lines that are not blank, their `numbers` in the file, whether the
# last is `ended` by a line break, and the numbers of the lines that are `empty_cells`: two quotes
# and nothing else.

# `problem` and `remedy` are cli templates. `at` is a place among the lines of `text`, or among its
# `rows` if it has them. A file that is sound, but `holds` something other than a record, is passed
# over in a folder, and spared the cost of a message: see passing_over().
abort_file <- function(text, at, problem, remedy = NULL, holds = NULL, .envir = parent.frame()) {
  if (!is.null(holds)) {
    force(.envir)
    raise <- function() abort_file(text, at, problem, remedy, .envir = .envir)
    refuse_content(rlang::cnd("randvib_other_content", raise = raise))
  }
  if (!is.null(text$rows)) at <- text$rows[at]
  frame <- list2env(list(.path = legible(text$path), .line = text$numbers[at]), parent = .envir)
  place <- if (length(at) > 0) ", at line {(.line)}." else "."
  abort_randvib(
    c(paste0("Cannot read {.file {(.path)}}", place), x = problem, i = remedy), "file",
    path = text$path, line = frame$.line, .envir = frame
  )
}

warn_file <- function(text, problem, remedy = NULL, .envir = parent.frame()) {
  frame <- list2env(list(.path = legible(text$path)), parent = .envir)
  warn_randvib(
    c("{.file {(.path)}} was read, but check it.", "!" = problem, i = remedy), "file",
    path = text$path, .envir = frame
  )
}

# Names of files, as UTF-8 whatever the locale and the bytes that the disk holds.
legible <- function(paths) {
  native <- Encoding(paths) == "unknown"
  paths[native] <- as_utf8(paths[native])
  enc2utf8(paths)
}

as_utf8 <- function(x) {
  valid <- validUTF8(x)
  x[!valid] <- iconv(x[!valid], "latin1", "UTF-8")
  Encoding(x) <- "UTF-8"
  x
}

check_paths <- function(paths, arg) {
  check_given(paths, arg)
  if (!is.character(paths) || length(paths) == 0 || anyNA(paths)) {
    abort_randvib("{.arg {arg}} must name files, but is {describe_value(paths)}.")
  }
  absent <- paths[!file.exists(paths)]
  if (length(absent) > 0) abort_file(list(path = absent[1]), NULL, "It does not exist.")
  paths
}

read_text <- function(path) {
  text <- list(path = path)
  text$bytes <- decode_bytes(read_bytes(text), text)
  text <- c(text, core_find_lines(text$bytes))
  if (length(text$foreign) > 0) {
    lines <- plain_characters(as_utf8(lines_of(text, text$foreign)))
    text <- replace_lines(text, text$foreign, lines)
    blank <- text$foreign[!matches("[^\\s,;|\"]", lines)]
    if (length(blank) > 0) text <- slice_text(text, seq_len(line_count(text))[-blank])
  }
  if (line_count(text) == 0) abort_file(text, NULL, "It is empty.")
  text
}

check_file_size <- function(size, text, what) {
  name <- encodeString(legible(basename(text$path)), quote = "'")
  check_limit(size, "file_size", paste(what, name), "Split the file")
}

read_bytes <- function(text) {
  if (dir.exists(text$path)) abort_file(text, NULL, "It is a folder.")
  size <- check_file_size(file.size(text$path), text, "bytes in")
  # Only opening tells: file.access() denies readable files on the network drives of Windows.
  connection <- tryCatch(
    suppressWarnings(file(normalizePath(text$path), "rb", raw = TRUE)),
    error = function(error) {
      abort_file(text, NULL, "It cannot be opened: you have no permission, or it is locked.")
    }
  )
  on.exit(close(connection))
  bytes <- readBin(connection, "raw", size)
  if (starts_with_bytes(bytes, c(0x1f, 0x8b))) expand_gzip(bytes, text) else bytes
}

starts_with_bytes <- function(bytes, start) {
  length(bytes) >= length(start) && all(bytes[seq_along(start)] == as.raw(start))
}

# A gzip file ends with the length of its last member. That may lie, so pieces are counted too.
expand_gzip <- function(bytes, text) {
  damaged <- function(...) abort_file(text, NULL, "Its gzip data are truncated or damaged.")
  if (length(bytes) < 18) damaged()
  connection <- gzfile(text$path, "rb")
  on.exit(close(connection))
  pieces <- list()
  size <- 0
  repeat {
    piece <- tryCatch(readBin(connection, "raw", 2^22), warning = identity, error = identity)
    if (!is.raw(piece)) damaged()
    if (length(piece) == 0) break
    size <- check_file_size(size + length(piece), text, "bytes once expanded in")
    pieces[[length(pieces) + 1]] <- piece
  }
  stated <- sum(as.numeric(utils::tail(bytes, 4)) * 256^(0:3))
  if (stated > size || stated == 0) damaged()
  unlist(pieces)
}

byte_order_marks <- list(
  "UTF-32LE" = c(0xff, 0xfe, 0, 0), "UTF-32BE" = c(0, 0, 0xfe, 0xff),
  "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = c(0xfe, 0xff)
)

binary_signatures <- list(
  "a zip archive or an Excel workbook" = c(0x50, 0x4b, 3, 4),
  "an Excel workbook" = c(0xd0, 0xcf, 0x11, 0xe0),
  "compressed with xz" = c(0xfd, 0x37, 0x7a, 0x58), "compressed with bzip2" = c(0x42, 0x5a, 0x68),
  "an HDF5 or netCDF file" = c(0x89, 0x48, 0x44, 0x46), "a PDF file" = c(0x25, 0x50, 0x44, 0x46)
)

signed_as <- function(bytes, signatures) {
  names(Filter(function(start) starts_with_bytes(bytes, start), signatures))[1]
}

# Without a mark, UTF-16 shows as a zero in every other byte.
wide_encoding <- function(bytes) {
  marked <- signed_as(bytes, byte_order_marks)
  if (!is.na(marked) || length(bytes) < 4) {
    return(marked)
  }
  zeros <- rowMeans(matrix(bytes[seq_len(2 * min(length(bytes) %/% 2, 2000))] == 0, 2))
  if (max(zeros) > 0.7 && min(zeros) < 0.1) c("UTF-16BE", "UTF-16LE")[which.max(zeros)] else NA
}

decode_bytes <- function(bytes, text) {
  not_text <- function(kind) {
    abort_file(text, NULL, "It is {kind}, which is not supported.", "Save it as plain text.")
  }
  kind <- signed_as(bytes, binary_signatures)
  if (!is.na(kind)) not_text(kind)
  encoding <- wide_encoding(bytes)
  if (!is.na(encoding)) {
    whole <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA)
    if (is.na(whole)) abort_file(text, NULL, "Its {encoding} text is truncated or damaged.")
    bytes <- charToRaw(whole)
  }
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) == 0) {
    return(bytes)
  }
  # Zeros pad the end of a file from tape, and the lines of some SMC files, whose samples are
  # counted. Anywhere else they may stand where samples were lost.
  bytes <- bytes[seq_len(max(which(bytes != 0), 0))]
  counted <- length(grepRaw("-32768    -32768", bytes, fixed = TRUE)) > 0
  if (!counted && any(bytes == 0)) not_text("binary data")
  replace(bytes, bytes == 0, charToRaw(" "))
}

# Drops byte-order marks and the end mark of DOS files, and gives ASCII for the spaces, minus signs,
# squares and full-width forms of word processors. 0x96 is the dash of Windows-1252.
plain_characters <- function(lines) {
  points <- utf8ToInt(paste0(lines, "\n", collapse = ""))
  points <- points[!points %in% c(0xfeff, 0x200b, 0x1a, 0x0c)]
  points[points %in% c(0xa0, 0x202f, 0x2009, 0x3000)] <- utf8ToInt(" ")
  points[points %in% c(0x2212, 0x2013, 0x96)] <- utf8ToInt("-")
  points[points == 0xb2] <- utf8ToInt("2")
  points <- points - 0xfee0 * (points > 0xff00 & points < 0xff5f)
  strsplit(intToUtf8(points), "\n", fixed = TRUE)[[1]]
}

line_count <- function(text) length(text$starts)

lines_of <- function(text, at = seq_len(line_count(text))) core_line_text(slice_text(text, at))

# Cut short, which keeps loose patterns quick on any file.
short_lines <- function(text, at) substr(lines_of(text, at), 1, 500)

# Where a header can be.
top_lines <- function(text) short_lines(text, seq_len(min(line_count(text), 100)))

slice_text <- function(text, at) {
  text$ended <- text$ended || max(at, 0) < line_count(text)
  text$starts <- text$starts[at]
  text$numbers <- text$numbers[at]
  text
}

# The new lines go after the old bytes.
replace_lines <- function(text, at, lines) {
  sizes <- nchar(lines, "bytes")
  text$starts[at] <- length(text$bytes) + cumsum(sizes + 1) - sizes
  text$bytes <- c(text$bytes, charToRaw(paste0("\n", lines, collapse = "")))
  text
}

# `edit` takes the lines, and gives them back with any changes.
edit_lines <- function(text, edit) {
  lines <- lines_of(text)
  edited <- edit(lines)
  changed <- which(edited != lines)
  if (length(changed) > 0) replace_lines(text, changed, edited[changed]) else text
}
