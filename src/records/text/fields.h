// Splits the lines of a text file into fields, and reads those that are numbers.
#ifndef RANDVIB_RECORDS_TEXT_FIELDS_H
#define RANDVIB_RECORDS_TEXT_FIELDS_H

#include <cstdint>
#include <string_view>
#include <vector>

namespace randvib::text {

struct Dialect {
  char separator = ' ';  // a space stands for any run of white space
  char decimal_mark = '.';
};

// R knows these by their order. A stamp is a date or a time of day.
enum class FieldKind : std::uint8_t { number, empty, missing, stamp, words };

struct Field {
  std::string_view text;  // without quotes or padding
  FieldKind kind = FieldKind::empty;
  double value = 0;
};

// Replaces `fields` by those of `line`. Numbers that Fortran has run together are parted.
void split_line(std::string_view line, const Dialect& dialect, std::vector<Field>& fields);

// Spreadsheets save a blank row as its separators.
bool is_blank(std::string_view line);

// Whether it holds only tabs and the printing characters of ASCII.
bool is_plain(std::string_view line);

}  // namespace randvib::text

#endif
