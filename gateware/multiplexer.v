// Sends the four words of an address one after another, to all channels or one to each.
`default_nettype none

module multiplexer (
    input  wire        clk,
    input  wire        reset,
    // High for one clock in four, when the inputs below are those of a new address.
    input  wire        load,
    input  wire [31:0] words,
    input  wire        live,
    input  wire        picture,
    input  wire        latch,
    input  wire        begins_frame,
    input  wire        begins_bank,
    // Sync delete, the three channels that are off, and the code of blanking.
    input  wire [11:0] next_output,
    // Black burst, blue, green and red, from the top.
    output wire [31:0] dac,
    // High with the first sample of a frame.
    output wire        frame_start,
    output wire        bank_start
);
  reg [31:0] waiting = 0;
  reg [ 3:0] takers = 0;
  reg [ 7:0] blank = 0;
  reg [ 2:0] off = 0;
  reg sync_delete = 0, is_picture = 0, is_latched = 0;
  // These follow their sample through the latch and the filter.
  reg [7:0] filtered = 0;
  reg [9:0] frame_marks = 0;
  reg [15:0] bank_marks = 0;

  assign frame_start = frame_marks[9];
  // Late enough that the frame has been counted when the swap is reported.
  assign bank_start = bank_marks[15];

  always @(posedge clk) begin
    if (load) begin
      {waiting, is_picture, is_latched} <= {words, picture, latch && live};
      takers <= !live ? 4'b0000 : latch ? 4'b0001 : 4'b1111;
      if (live && begins_bank) {sync_delete, off, blank} <= next_output;
    end else begin
      waiting <= waiting >> 8;
      takers  <= {takers[2:0], takers[3]};
    end
    filtered <= {filtered[6:0], is_latched};
    frame_marks <= {frame_marks[8:0], load && live && begins_frame};
    bank_marks <= {bank_marks[14:0], load && live && begins_bank};
  end

  genvar index;
  generate
    for (index = 0; index < 3; index = index + 1) begin : colours
      wire is_muted = is_picture ? off[index] : sync_delete;
      channel colour (
          .clk(clk), .reset(reset), .take(takers[index]), .word(is_muted ? blank : waiting[7:0]),
          .filtered(filtered[7]), .dac(dac[8*index+:8])
      );
    end
  endgenerate

  channel black_burst (
      .clk(clk), .reset(reset), .take(takers[3] && !is_picture), .word(waiting[7:0]),
      .filtered(filtered[7]), .dac(dac[31:24])
  );
endmodule
