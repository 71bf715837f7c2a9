// Splits the text of a MARK input file into records: words that end with a semicolon, with
// comments anywhere. R decides what the records mean.
#ifndef RECAPTURE_INP_SCANNER_H
#define RECAPTURE_INP_SCANNER_H

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace recapture {

struct InpFile {
  struct Record {
    std::string_view first;     // its first word
    std::string_view stranger;  // the first later word that is no number
    int line = 0;
    int numbers = 0;
  };
  struct Comment {
    std::string_view text;
    int record;  // from 1; 0 for those above the first record
  };
  std::vector<Record> records;
  std::vector<double> numbers;  // the words after each first; NaN for a stranger or a missing value
  std::vector<Comment> comments;
  int unclosed_comment = 0;  // its line
  bool unclosed_record = false;
};

class InpScanner {
 public:
  InpScanner(std::string_view text, char decimal) : text_(text), decimal_(decimal) {}

  InpFile scan() {
    while (at_ < text_.size()) {
      const char next = text_[at_];
      if (opens_comment(at_)) {
        read_comment();
      } else if (next == ';' || is_space(next)) {
        if (next == '\n') end_line();
        if (next == ';') open_ = false;
        ++at_;
      } else {
        read_word();
      }
    }
    end_line();
    file_.unclosed_record = open_;
    return std::move(file_);
  }

 private:
  static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
  bool opens_comment(std::size_t at) const {
    return text_[at] == '/' && at + 1 < text_.size() && text_[at + 1] == '*';
  }
  int count() const { return static_cast<int>(file_.records.size()); }

  // A comment that ends a line belongs to the record on that line. One that has the line to itself
  // belongs to the next record, unless it is part of the file's heading.
  void end_line() {
    for (; settled_ < file_.comments.size(); ++settled_) {
      if (record_on_line_ || count() == 0) file_.comments[settled_].record = count();
    }
    record_on_line_ = open_;
    ++line_;
  }

  void read_comment() {
    const std::size_t end = text_.find("*/", at_ + 2);
    if (end == std::string_view::npos) {
      file_.unclosed_comment = line_;
      at_ = text_.size();
      return;
    }
    std::string_view body = text_.substr(at_ + 2, end - at_ - 2);
    line_ += static_cast<int>(std::count(body.begin(), body.end(), '\n'));
    while (!body.empty() && is_space(body.front())) body.remove_prefix(1);
    while (!body.empty() && is_space(body.back())) body.remove_suffix(1);
    file_.comments.push_back({body, open_ ? count() : count() + 1});
    if (open_) settled_ = file_.comments.size();
    at_ = end + 2;
  }

  void read_word() {
    const std::size_t start = at_;
    while (at_ < text_.size() && text_[at_] != ';' && !is_space(text_[at_]) &&
           !opens_comment(at_)) {
      ++at_;
    }
    const std::string_view word = text_.substr(start, at_ - start);
    if (!open_) {
      file_.records.push_back({word, {}, line_, 0});
      open_ = record_on_line_ = true;
      settled_ = file_.comments.size();
      return;
    }
    InpFile::Record& record = file_.records.back();
    ++record.numbers;
    file_.numbers.push_back(number_in(word));
    const bool missing = word == "." || word == "NA";
    if (std::isnan(file_.numbers.back()) && !missing && record.stranger.empty()) {
      record.stranger = word;
    }
  }

  double number_in(std::string_view word) {
    if (word.size() == 1 && word[0] >= '0' && word[0] <= '9') return word[0] - '0';
    constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
    buffer_.assign(word);
    for (char& c : buffer_) {
      if (c == decimal_) {
        c = '.';
      } else if (std::string_view("0123456789+-eE").find(c) == std::string_view::npos) {
        return kNone;
      }
    }
    char* end = nullptr;
    const double value = std::strtod(buffer_.c_str(), &end);
    return *end == '\0' ? value : kNone;
  }

  std::string_view text_;
  char decimal_;
  InpFile file_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::size_t settled_ = 0;  // the comments before this one know their record
  int line_ = 1;
  bool open_ = false;
  bool record_on_line_ = false;
};

}  // namespace recapture

#endif
