#include "formats/Jpeg2000.h"

#include <openjpeg.h>

#include <cstring>

namespace itk::ocrdir
{
namespace
{
bool
IsBoxed(std::string_view bytes)
{
  return bytes.size() > 8 && bytes.substr(4, 4) == "jP  ";
}

struct Source
{
  std::string bytes;
  std::size_t at = 0;
};

std::shared_ptr<opj_stream_t>
StreamOf(Source & source)
{
  opj_stream_t * stream = opj_stream_default_create(OPJ_TRUE);
  opj_stream_set_user_data(stream, &source, nullptr);
  opj_stream_set_user_data_length(stream, source.bytes.size());
  opj_stream_set_read_function(stream, [](void * to, OPJ_SIZE_T count, void * data) {
    Source & from = *static_cast<Source *>(data);
    count = from.bytes.copy(static_cast<char *>(to), count, std::min(from.at, from.bytes.size()));
    from.at += count;
    return count > 0 ? count : static_cast<OPJ_SIZE_T>(-1);
  });
  opj_stream_set_skip_function(stream, [](OPJ_OFF_T count, void * data) {
    static_cast<Source *>(data)->at += count;
    return count;
  });
  opj_stream_set_seek_function(stream, [](OPJ_OFF_T place, void * data) -> OPJ_BOOL {
    static_cast<Source *>(data)->at = place;
    return OPJ_TRUE;
  });
  return { stream, opj_stream_destroy };
}

bool
Matches(const opj_image_t & frame, const Image & image)
{
  return static_cast<int>(frame.numcomps) == image.channels &&
         std::all_of(frame.comps, frame.comps + frame.numcomps, [&](const opj_image_comp_t & channel) {
           return static_cast<int>(channel.w) == image.grid.size[0] &&
                  static_cast<int>(channel.h) == image.grid.size[1] && channel.prec > 0 &&
                  channel.prec <= 8 * SizeOf(image.type);
         });
}

bool
DecodeFrame(Source source, int slice, Image & image)
{
  const std::shared_ptr<opj_codec_t> codec(opj_create_decompress(IsBoxed(source.bytes) ? OPJ_CODEC_JP2 : OPJ_CODEC_J2K),
                                           opj_destroy_codec);
  const std::shared_ptr<opj_stream_t> stream = StreamOf(source);
  opj_dparameters_t parameters;
  opj_set_default_decoder_parameters(&parameters);
  opj_image_t * frame = nullptr;
  const bool known =
    opj_setup_decoder(codec.get(), &parameters) != 0 && opj_read_header(stream.get(), codec.get(), &frame) != 0;
  const std::shared_ptr<opj_image_t> guard(frame, opj_image_destroy);
  if (!known || !Matches(*frame, image) || opj_decode(codec.get(), stream.get(), frame) == 0 || !Matches(*frame, image))
  {
    return false;
  }
  const std::size_t pixels = Count(image.grid.size) / image.grid.size[2];
  WithScalar(image.type, [&](auto zero) {
    auto * out = image.As<decltype(zero)>() + slice * pixels * image.channels;
    for (int c = 0; c < image.channels; ++c)
    {
      // Some writers store signed values in a stream that is marked unsigned.
      const opj_image_comp_t & channel = frame->comps[c];
      const std::int64_t sign =
        std::is_signed_v<decltype(zero)> && channel.sgnd == 0 ? std::int64_t{ 1 } << (channel.prec - 1) : 0;
      for (std::size_t i = 0; i < pixels; ++i)
      {
        out[i * image.channels + c] = static_cast<decltype(zero)>((channel.data[i] ^ sign) - sign);
      }
    }
  });
  return true;
}
} // namespace

bool
DecodeJpeg2000(const std::vector<std::string_view> & fragments, Image & image)
{
  const auto startsFrame = [](std::string_view bytes) {
    return IsBoxed(bytes) || bytes.substr(0, 4) == "\xFF\x4F\xFF\x51";
  };
  auto next = fragments.begin();
  for (int slice = 0; slice < image.grid.size[2]; ++slice)
  {
    Source source;
    for (; next != fragments.end() && (source.bytes.empty() || !startsFrame(*next)); ++next)
    {
      source.bytes += *next;
    }
    if (source.bytes.empty() || !DecodeFrame(std::move(source), slice, image))
    {
      return false;
    }
  }
  return true;
}
} // namespace itk::ocrdir
